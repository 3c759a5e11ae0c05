"""The library alone, installed from its wheel."""

import re
from contextlib import ExitStack, contextmanager

import pytest
from built_site import ROOT
from installing import installed, package_folder, run

pytestmark = pytest.mark.install

EXAMPLES = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
# matplotlib, like numba, wants a folder for its cache.
PLOT = """import io, matplotlib.pyplot, pmu_lib
pmu_lib.analyse(pmu_lib.EXAMPLE_RECORDING).plot()
matplotlib.pyplot.savefig(io.BytesIO())"""


@pytest.fixture(scope="module")
def library():
    with installed() as python:
        yield python


def compiled_kernels(folder):
    return list(folder.rglob("*.nb[ic]"))


@contextmanager
def read_only(folder):
    modes = {path: path.stat().st_mode for path in [folder, *folder.rglob("*")]}
    try:
        for path, mode in modes.items():
            path.chmod(mode & ~0o222)
        yield
    finally:
        for path, mode in modes.items():
            path.chmod(mode)


def can_write(python, folder, home):
    code = f"import tempfile; tempfile.NamedTemporaryFile(dir={str(folder)!r}).close()"
    done = run(python, code, home, check=False)
    assert done.returncode == 0 or "PermissionError" in done.stderr, done.stderr
    return done.returncode == 0


def test_the_library_alone_brings_none_of_the_books_toolchain(library, tmp_path):
    code = "import importlib.metadata as m; print(*(d.name.lower() for d in m.distributions()))"
    names = run(library, code, tmp_path).stdout.split()
    assert {"pmu-lib", "numba"} <= {name.replace("_", "-") for name in names}
    toolchain = re.compile("jupyter|sphinx|myst|docutils|^ipy|^nb|pytest|pooch")
    assert [name for name in names if toolchain.search(name)] == []


def test_the_wheel_carries_its_types(library):
    assert (package_folder(library) / "py.typed").is_file()


def test_the_books_helpers_name_the_extra_that_they_need(library, tmp_path):
    done = run(library, "import pmu_lib.book", tmp_path, check=False)
    assert done.returncode != 0
    assert re.match(r"(Import|ModuleNotFound)Error: .*notebooks", done.stderr.splitlines()[-1])


@pytest.mark.parametrize(
    ("locked", "cached_in"),
    [([], ["package"]), (["package"], ["home"]), (["package", "home"], [])],
    ids=["all writable", "read-only package", "read-only package and home"],
)
def test_the_readme_examples_print_what_their_comments_say(library, tmp_path, locked, cached_in):
    home = tmp_path
    folders = {"package": package_folder(library), "home": home}
    for path in compiled_kernels(folders["package"]):
        path.unlink()
    expected = re.findall(r"^print\(.*\)  # (.*)$", "".join(EXAMPLES), re.MULTILINE)
    assert expected
    code = "".join(f"exec({example!r}, {{}})\n" for example in EXAMPLES) + PLOT

    with ExitStack() as stack:
        for name in locked:
            stack.enter_context(read_only(folders[name]))
        assert [name for name in folders if not can_write(library, folders[name], home)] == locked
        assert run(library, code, home).stdout.splitlines() == expected
    assert [name for name in folders if compiled_kernels(folders[name])] == cached_in
