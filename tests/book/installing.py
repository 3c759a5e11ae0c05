"""The wheel, installed by pip into a clean environment outside the checkout."""

import os
import subprocess
import sys
import venv
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from built_site import ROOT
from hatchling.builders.wheel import WheelBuilder

# `make NEWEST=1` leaves the pins out here too.
PINS = [] if os.environ.get("NEWEST") else ["-c", ROOT / "constraints.txt"]
# Root ignores file modes unless it gives up this capability.
OBEY_MODES = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]


@contextmanager
def installed(extras=""):
    """Yield the Python of a new environment that holds nothing else, not even pip."""
    with TemporaryDirectory() as folder:
        (wheel,) = WheelBuilder(str(ROOT)).build(directory=folder, versions=["standard"])
        venv.create(Path(folder, "venv"), symlinks=True)
        python = Path(folder, "venv").resolve() / "bin" / "python"
        pip = [sys.executable, "-I", "-m", "pip", "--python", python, "install", "--quiet"]
        subprocess.run([*pip, "--no-compile", *PINS, wheel + extras], check=True)
        yield python


def environment(home):
    """No variable of the developer's can lead to the checkout, or to a cache."""
    return {"HOME": str(home), "PATH": os.defpath, "PMU_OFFLINE": "1"}


def run(python, code, home, *, check=True):
    """Run code as a user who is bound by file modes."""
    command = [*(OBEY_MODES if os.geteuid() == 0 else []), python, "-c", code]
    done = subprocess.run(command, cwd=home, env=environment(home), capture_output=True, text=True)
    assert done.returncode == 0 or not check, done.stderr
    return done


def package_folder(python):
    (folder,) = python.parents[1].glob("lib/*/site-packages/pmu_lib")
    return folder
