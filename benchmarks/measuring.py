"""Timing, and Markdown output, for the benchmark scripts."""

import math
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numba
import psutil

from app.core.faulttree.model import FaultTree
from app.core.formats.source import SourceFile
from app.core.formats.trees import read_tree

ROOT = Path(__file__).parent.parent
# A small process to measure from, since a child's peak memory starts at its parent's size.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Command(NamedTuple):
    seconds: float
    peak_megabytes: float


def run_analyze(*arguments: str | Path) -> Command:
    """`cutwatch analyze` in a process of its own, with Python's bytecode cache on."""
    command = [sys.executable, "-m", "app", "analyze", *arguments, "--json"]
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}
    launch = [sys.executable, "-c", _LAUNCHER, *command]
    run = subprocess.run(launch, cwd=ROOT, env=environment, capture_output=True, text=True)
    if run.returncode:
        raise RuntimeError(f"The analyze command failed:\n{run.stderr}")
    seconds, peak = map(float, run.stdout.split())
    return Command(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6)


def read(path: Path) -> FaultTree:
    return read_tree([SourceFile(path.name, path.read_bytes())])


def best_time(task: Callable[[], object], runs: int) -> float:
    best = math.inf
    for _ in range(runs):
        start = time.perf_counter()
        task()
        best = min(best, time.perf_counter() - start)
    return best


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = (line.split(": ")[1] for line in lines if line.startswith("model name"))
    return (
        f"{next(names, platform.machine())}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GB; "
        f"Python {platform.python_version()}, numba {numba.__version__}"
    )


def print_header(*titles: str) -> None:
    print_row(*titles)
    print_row("---", *["---:"] * (len(titles) - 1))


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)
