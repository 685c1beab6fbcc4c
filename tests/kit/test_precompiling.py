"""A process that lives long loads its kernels from numba's cache, and a child fills that."""

import os
import subprocess
import sys

import pytest

KERNELS = """
import os
from pathlib import Path

import numba


@numba.njit(cache=True)
def doubled(number):
    return 2 * number


def use():
    users = Path(__file__).with_name("users")
    with users.open("a") as file:
        print(os.getpid(), file=file)
    if os.environ.get("ONLY_IN", str(os.getpid())) == str(os.getpid()):
        doubled(1)
    else:
        raise SystemExit(1)
"""
START = """
import os, sys
import kernels
from app.kit.precompiling import load_kernels

if "child-fails" in sys.argv:
    os.environ["ONLY_IN"] = str(os.getpid())
load_kernels(kernels.use)
print(kernels.doubled(21), "loaded" if kernels.doubled.stats.cache_hits else "compiled")
"""


@pytest.fixture
def start(tmp_path):
    """Gives what the process printed, and how many processes used the kernels."""
    (tmp_path / "kernels.py").write_text(KERNELS)
    search_path = os.pathsep.join([str(tmp_path), *sys.path])
    paths = {"PYTHONPATH": search_path, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def run(*arguments):
        (users := tmp_path / "users").write_text("")
        command = [sys.executable, "-c", START, *arguments]
        printed = subprocess.check_output(command, env=os.environ | paths, text=True)
        return printed.strip(), len(set(users.read_text().split()))

    return run


def test_a_child_compiles_at_the_first_start_and_is_not_needed_after(start):
    assert start() == ("42 loaded", 2)
    assert start() == ("42 loaded", 1)


def test_the_process_compiles_for_itself_when_the_child_fails(start):
    assert start("child-fails") == ("42 compiled", 2)
