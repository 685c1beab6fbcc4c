"""Builds the wheel, installs it alone in the given empty folder, and runs the demo from there."""

import re
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import httpx2

from tests.support.demo import wait_for_demo
from tests.support.server import new_token, running_server

CHECKOUT = Path(__file__).resolve().parents[1]


def uv(*arguments):
    subprocess.run([sys.executable, "-m", "uv", "--quiet", *arguments], check=True)


def install_wheel(folder):
    uv("build", "--wheel", "--python", sys.executable, "--out-dir", folder, CHECKOUT)
    [wheel] = folder.glob("*.whl")
    venv.create(folder / "venv", symlinks=True)
    pins = ["--constraints", CHECKOUT / "requirements.txt"]
    uv("pip", "install", "--python", folder / "venv", *pins, wheel)
    return folder / "venv/bin/cutwatch"


def lend_compiled_kernels(folder):
    """Saves compiling them again. numba takes one only if its source file is the same."""
    [installed] = folder.glob("venv/lib/*/site-packages")
    for cached in CHECKOUT.glob("app/**/__pycache__/*.nb[ci]"):
        copy = installed / cached.relative_to(CHECKOUT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(cached, copy)


def check_demo(cutwatch, folder):
    environment = {"CUTWATCH_DATA_DIR": folder / "demo data", "PYTHONPATH": ""}
    installed = {"command": [cutwatch], "cwd": folder}
    with running_server(environment, "--demo", **installed) as server:
        wait_for_demo(server.url, new_token(environment, **installed))

        page = httpx2.get(server.url, follow_redirects=True).raise_for_status()
        assets = re.findall(r'"(/static/[^"]+)"', page.text)
        assert assets, "The sign-in page links to no static file"
        for asset in assets:
            httpx2.get(server.url + asset).raise_for_status()


if __name__ == "__main__":
    scratch = Path(sys.argv[1])
    cutwatch = install_wheel(scratch)
    lend_compiled_kernels(scratch)
    check_demo(cutwatch, scratch)
