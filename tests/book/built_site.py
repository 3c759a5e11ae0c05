"""Where the built site is, and which pages it has. PMU_SITE names one other than _build/html."""

import os
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[2]
SITE = Path(os.environ.get("PMU_SITE") or ROOT / "_build" / "html").resolve()


def files_in(entry):
    """The pages that an entry of _toc.yml lists, at any depth."""
    if name := entry.get("root") or entry.get("file"):
        yield name.removesuffix(".md").removesuffix(".ipynb")
    for key in ("parts", "chapters", "sections"):
        for child in entry.get(key, []):
            yield from files_in(child)


CONTENTS = list(files_in(yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))))
NOTEBOOKS = [name for name in CONTENTS if (ROOT / f"{name}.ipynb").is_file()]
_BUILT = {path.relative_to(SITE).with_suffix("").as_posix() for path in SITE.rglob("*.html")}
# Sphinx adds pages of its own. index.html only redirects to the front page.
PAGES = CONTENTS + sorted(
    name for name in _BUILT - {*CONTENTS, "index"} | {"search"} if not name.startswith("_static/")
)


def require_site():
    if not (SITE / "index.html").is_file():
        pytest.fail(f"{SITE} holds no site; run `make book`", pytrace=False)
