"""A chapter in JupyterLab, where the kernel redraws a slider's figure."""

import json
import os
import secrets
import socket
import subprocess
import sys
import time
from base64 import b64decode
from io import BytesIO

import nbformat
import pytest
from browsing import PATIENCE, chromium, tab
from built_site import ROOT
from PIL import Image

pytestmark = pytest.mark.browser

MAGENTA = (255, 0, 255)
# Run after every slider has drawn its frames, so only a figure drawn later can be magenta.
LAST_CELL = 'plt.rcParams["axes.facecolor"] = "#ff00ff"\nprint("all cells", "have run")'
SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "notebook-extension/tracker": {"windowingMode": "none"},  # keep cells out of view in the page
}
OPTIONS = [
    "--no-browser",
    "--allow-root",
    "--ip=127.0.0.1",
    "--ServerApp.tornado_settings={'page_config_data': {'buildCheck': False}}",
    "--LabApp.news_url=",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@pytest.fixture
def lab(tmp_path):
    """The address and token of a JupyterLab that serves tmp_path and keeps its files there."""
    token = secrets.token_hex()
    private = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    private += ("JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR")
    folders = {name: tmp_path / name.lower() for name in private}
    for plugin, values in SETTINGS.items():
        path = folders["JUPYTERLAB_SETTINGS_DIR"] / f"@jupyterlab/{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values), encoding="utf-8")
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *OPTIONS, f"--port={free_port()}"],
        cwd=tmp_path,
        env=os.environ | folders | {"JUPYTER_TOKEN": token},
    )
    try:
        yield address_of(server, folders["JUPYTER_RUNTIME_DIR"]), token
    finally:
        server.terminate()  # it stops its kernels first
        try:
            server.wait(PATIENCE)
        finally:
            server.kill()


def address_of(server, runtime):
    """Wait until a server says where it is, and listens there."""
    deadline = time.monotonic() + PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        try:
            info = json.loads((runtime / f"jpserver-{server.pid}.json").read_bytes())
            socket.create_connection(("127.0.0.1", info["port"])).close()
        except (OSError, ValueError):
            time.sleep(0.1)
        else:
            return f"http://127.0.0.1:{info['port']}/"
    pytest.fail("JupyterLab did not start")


def pixels(picture):
    address = picture.evaluate(
        """async image => {
            await image.decode();
            const canvas = document.createElement('canvas');
            [canvas.width, canvas.height] = [image.naturalWidth, image.naturalHeight];
            canvas.getContext('2d').drawImage(image, 0, 0);
            return canvas.toDataURL();
        }"""
    )
    return Image.open(BytesIO(b64decode(address.partition(",")[2]))).convert("RGB")


def colours(image):
    return {colour for _, colour in image.getcolors(image.width * image.height)}


def move(slider, key):
    """Press a key on a slider, and return the picture that answers it."""
    picture = slider.locator("img")
    before = picture.get_attribute("src")
    slider.get_by_role("slider").press(key)
    slider.locator(f"img:not([src='{before}'])").wait_for()
    return pixels(picture)


def test_the_kernel_redraws_the_figure_when_a_slider_moves(lab, tmp_path):
    base, token = lab
    notebook = nbformat.read(ROOT / "notebooks" / "primer.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(LAST_CELL))
    nbformat.write(notebook, tmp_path / "primer.ipynb")

    with chromium() as browser, tab(browser, base, {"width": 1280, "height": 900}) as page:
        page.goto(f"{base}lab/tree/primer.ipynb?token={token}")
        # The toolbar's indicator reads idle before there is a kernel; the status bar does not.
        page.locator("#jp-main-statusbar").get_by_text("(ipykernel) | Idle").wait_for()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu [data-command='runmenu:run-all']").click()
        error = page.locator(".jp-OutputArea-output[data-mime-type$='.error']")
        page.get_by_text("all cells have run").or_(error).first.wait_for()
        assert error.all_inner_texts() == []

        slider = page.locator(".widget-vbox:has(.widget-slider)").first
        assert MAGENTA not in colours(pixels(slider.locator("img")))
        moved, back = move(slider, "ArrowRight"), move(slider, "ArrowLeft")
        assert MAGENTA in colours(moved) & colours(back)
        assert moved != back
        assert page.outside == []
