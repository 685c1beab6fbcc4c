"""Runs the SCRAM program on one Open-PSA file, and reads its answers and its times."""

import re
import subprocess
import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

# Without the order limit SCRAM drops cut sets above order 20.
COMMAND = ["scram", "--bdd", "--probability", "true", "--importance", "true", "-l", "1000"]
# Importance follows the list of cut sets in the report, so it is read only after a short list.
MAX_CUT_SETS_READ = 50_000
_TIME = re.compile(r"<(?:products|probability|importance)>([^<]+)<")
_ATTRIBUTE = re.compile(r'([\w-]+)="([^"]*)"')


@dataclass(frozen=True)
class ScramRun:
    analysis_seconds: float  # the sum of the calculation times in its report
    command_seconds: float  # until its report starts: writing the cut sets is not counted
    cut_sets: int
    probability: float
    birnbaum: dict[str, float]


def version() -> str:
    return subprocess.check_output(["scram", "--version"], text=True).split()[1]


def run_scram(path: Path, cap: float) -> ScramRun | None:
    """None when it gives no answer within `cap` seconds, or refuses the file and prints why."""
    start = time.perf_counter()
    with subprocess.Popen([*COMMAND, path], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        timer = threading.Timer(cap, process.kill)
        timer.start()
        try:
            analysis = 0.0
            for line in process.stdout:
                analysis += sum(map(float, _TIME.findall(line)))
                if "<sum-of-products" in line:
                    command = time.perf_counter() - start
                    timer.cancel()
                    totals = dict(_ATTRIBUTE.findall(line))
                    count = int(totals["products"])
                    birnbaum = _birnbaum(process.stdout) if count <= MAX_CUT_SETS_READ else {}
                    return ScramRun(
                        analysis, command, count, float(totals["probability"]), birnbaum
                    )
            return None
        finally:
            timer.cancel()
            process.kill()


def _birnbaum(lines: Iterable[str]) -> dict[str, float]:
    rows = (dict(_ATTRIBUTE.findall(line)) for line in lines if " MIF=" in line)
    return {row["name"]: float(row["MIF"]) for row in rows}
