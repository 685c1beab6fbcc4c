"""Builds the wheel, installs it alone in the given empty folder, and runs the demo from there."""

import re
import subprocess
import sys
import venv
from pathlib import Path

import httpx2

from tests.support.demo import wait_for_demo
from tests.support.server import new_token, running_server

CHECKOUT = Path(__file__).resolve().parents[1]


def pip(*arguments):
    quiet = ["--quiet", "--disable-pip-version-check"]
    subprocess.run([sys.executable, "-m", "pip", *quiet, *arguments], check=True)


def install_wheel(folder):
    pip("wheel", "--no-deps", "--wheel-dir", folder, CHECKOUT)
    [wheel] = folder.glob("*.whl")
    venv.create(folder / "venv", symlinks=True)
    pins = ["--constraint", CHECKOUT / "requirements.txt"]
    pip("--python", folder / "venv/bin/python", "install", "--no-compile", *pins, wheel)
    return folder / "venv/bin/cutwatch"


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
    check_demo(install_wheel(scratch), scratch)
