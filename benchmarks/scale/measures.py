"""What is timed and weighed. Each measure leaves the installation idle and up to date."""

import ast
import json
import random
import time
import timeit
import uuid
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from statistics import median
from typing import Any
from urllib.parse import quote

import numpy as np

from benchmarks.scale.fleet import Fleet, Part
from benchmarks.scale.installation import API, FLEET, Installation
from benchmarks.scale.trees import trees_of

CLIENTS = 8
# These only ever hold each tree's latest state, or the jobs of the moment.
_REWRITTEN = (
    *("standings", "last_changes", "kept_operations", "trends", "trees", "fleets", "alerts"),
    *("hours_versions", "log_versions", "procrastinate_jobs", "procrastinate_events"),
)
_OLDEST_WITH_RATES = """
    SELECT min(a.id) FROM assessments a JOIN assessment_series s ON s.id = series_id
    JOIN trees t ON t.id = tree_id WHERE code = %s AND first_inputs ? 'rates'
"""


def p95(seconds: Sequence[float]) -> float:
    return float(np.percentile(seconds, 95))


def machine_pace() -> float:
    """Seconds for a fixed task that uses none of our code. A shared machine's pace varies."""
    source = "def f(a, b=1):\n    return [a.c(n) + b for n in range(9) if n]\n" * 100
    return median(timeit.repeat(lambda: ast.unparse(ast.parse(source)), number=1, repeat=200))


class Removals:
    """Today's, of components drawn as often as they fail."""

    def __init__(self, fleet: Fleet, seed: int) -> None:
        self._fleet, self._dice = fleet, random.Random(seed)
        self._weights = np.cumsum([len(part.removals) + 1 for part in fleet.parts]).tolist()
        self.trees: defaultdict[str, list[str]] = defaultdict(list)
        for tree in trees_of(fleet):
            for part in tree.parts:
                self.trees[part.code].append(tree.code)

    def draw(self, *, new_hours: bool, part: Part | None = None) -> dict[str, Any]:
        """With `new_hours` it states hours past the last reading, which moves every rate."""
        fleet, dice = self._fleet, self._dice
        part = part or dice.choices(fleet.parts, cum_weights=self._weights)[0]
        row = dice.randrange(len(fleet.registrations))
        # Removals from one aircraft on one day must agree to within a day's flying.
        since = (fleet.today - fleet.days[-1]) / timedelta(1) * 7 + dice.uniform(1, 20)
        return {
            "external_id": uuid.uuid4().hex,
            "aircraft": fleet.registrations[row],
            "component": part.code,
            "position": dice.choice(part.positions),
            "date": str(fleet.today),
            "kind": "unscheduled",
            "aircraft_hours": round(fleet.totals[row, -1] + since, 1) if new_hours else None,
            "serial_on": f"N{dice.randrange(10**9)}",
            "reason": "Invented defect report",
        }


@dataclass
class OneByOne:
    logging: list[float]
    # From the answer, until the trees that the component feeds are fresh, and until all are.
    to_fed: list[float]
    to_all: list[float]
    kept_bytes: float


def one_by_one(site: Installation, removals: Removals, count: int, *, new_hours: bool) -> OneByOne:
    client, before = site.client(), kept_bytes(site)
    found = OneByOne([], [], [], 0)
    for _ in range(count):
        removal = removals.draw(new_hours=new_hours)
        start = time.perf_counter()
        client.send("POST", f"{API}/removals", removal)
        answered = time.perf_counter()
        found.logging.append(answered - start)
        for tree in removals.trees[removal["component"]]:
            site.wait_until_fresh([tree])
        found.to_fed.append(time.perf_counter() - answered)
        site.wait_until_fresh()
        found.to_all.append(time.perf_counter() - answered)
        latest = client.get(f"{API}/trees/{removals.trees[removal['component']][0]}/assessment")
        assert latest["up_to_date"], latest["problem"]
        site.wait_until_idle()
    found.kept_bytes = (kept_bytes(site) - before) / count
    return found


def kept_bytes(site: Installation) -> int:
    """With indexes. Replaced rows are cleared away first, as autovacuum does within a minute."""
    site.database.execute(f"VACUUM FULL {', '.join(_REWRITTEN)}".encode())
    size: int = site.one("SELECT pg_database_size(current_database())")
    return size


@dataclass
class Sustained:
    each_second: float
    logging: list[float]
    backlog_seconds: float
    kept_bytes: float


def sustained(
    site: Installation, fleet: Fleet, seconds: float, *, new_hours: bool, rate: float = np.inf
) -> Sustained:
    """Each client sends its next as soon as it is answered, but no sooner than `rate` allows."""
    before, logged = kept_bytes(site), site.one("SELECT count(*) FROM removals")
    sources = [Removals(fleet, logged + number) for number in range(CLIENTS)]
    start = time.perf_counter()

    def keep_sending(number: int) -> list[float]:
        client, times = site.client(number), []
        while time.perf_counter() < start + seconds:
            due = start + (len(times) * CLIENTS + number) / rate
            time.sleep(max(due - time.perf_counter(), 0))
            sent = time.perf_counter()
            client.send("POST", f"{API}/removals", sources[number].draw(new_hours=new_hours))
            times.append(time.perf_counter() - sent)
        return times

    with ThreadPoolExecutor(CLIENTS) as clients:
        times = [each for own in clients.map(keep_sending, range(CLIENTS)) for each in own]
    stopped = time.perf_counter()
    site.wait_until_idle()
    backlog = time.perf_counter() - stopped
    assert site.one("SELECT count(*) FROM removals") == logged + len(times)
    return Sustained(
        len(times) / (stopped - start), times, backlog, (kept_bytes(site) - before) / len(times)
    )


def send_all(site: Installation, removals: Sequence[dict[str, Any]]) -> None:
    def send_share(number: int) -> None:
        client = site.client(number)
        for removal in removals[number::CLIENTS]:
            client.send("POST", f"{API}/removals", removal)

    with ThreadPoolExecutor(CLIENTS) as clients:
        list(clients.map(send_share, range(CLIENTS)))
    site.wait_until_idle()


def wait_for_trends(site: Installation) -> None:
    """So that the dashboard has its sparklines to draw."""
    while site.one(
        "SELECT count(*) FROM trees LEFT JOIN trends ON tree_id = id "
        "WHERE past_changed_at_position > coalesce(log_position, -1)"
    ):
        time.sleep(1)


def whole_fleet(site: Installation) -> float:
    """Seconds from a change of the average flight, which every tree takes."""
    client, start = site.client(), time.perf_counter()
    flight = 2.1 if client.get(API)["average_flight_hours"] == 2 else 2
    client.send("PATCH", API, {"average_flight_hours": flight})
    site.wait_until_fresh()
    assert not site.one("SELECT count(*) FROM standings WHERE problem IS NOT NULL")
    return time.perf_counter() - start


def _pages(site: Installation, fleet: Fleet, dice: random.Random) -> Iterator[tuple[str, str]]:
    tree = f"{FLEET}/trees/FC-{dice.randrange(fleet.size.trees):03}"
    cells = [cell for cell in site.client().get(f"{API}/status")["matrix"] if cell["cut_sets"]]
    yield "Overview", "/"
    yield "Fleet dashboard", FLEET
    yield "A cell of its matrix", f"{FLEET}?cell={quote(dice.choice(cells)['name'])}"
    yield "Alerts", f"{FLEET}/alerts"
    yield "Hazards", f"{FLEET}/hazards"
    yield "Failure conditions", f"{FLEET}/conditions"
    yield "A tree", tree
    yield "Its chart over time", f"{tree}/outlook"
    yield "Its aircraft and forecast", f"{tree}/aircraft"
    yield "Its margins", f"{tree}/margins"
    yield "Why this number?", f"{tree}/why"
    yield "Components", f"{FLEET}/components"
    yield "A component", f"{FLEET}/components/{dice.choice(fleet.parts).code}"
    yield "Aircraft", f"{FLEET}/aircraft"
    yield "An aircraft", f"{FLEET}/aircraft/{dice.choice(fleet.registrations)}"
    yield "Removals", f"{FLEET}/removals"
    yield "Findings awaited", f"{FLEET}/findings"
    yield "Audit log", "/audit"


def pages(site: Installation, fleet: Fleet, rounds: int) -> dict[str, list[float]]:
    """Each round opens another tree, component and aircraft, after one more removal."""
    dice, removals, times = random.Random(rounds), Removals(fleet, rounds), defaultdict(list)
    for _ in range(rounds):
        client = site.client()
        client.send("POST", f"{API}/removals", removals.draw(new_hours=False))
        site.wait_until_idle()
        for name, path in _pages(site, fleet, dice):
            start = time.perf_counter()
            client.send("GET", path)
            times[name].append(time.perf_counter() - start)
    return times


def downloads(site: Installation) -> dict[str, float]:
    """Seconds for each of the requests that read the most. The assessment is a tree's oldest."""
    tree = f"{API}/trees/FC-001/assessments"
    oldest = f"{tree}/{site.one(_OLDEST_WITH_RATES, 'FC-001')}"
    times = {}
    for name, path in {
        "The fleet's report, as PDF": f"{API}/report.pdf",
        "An assessment's reproduction": f"{oldest}/reproduction",
        "Its evidence bundle": f"{oldest}/evidence.zip",
        "All removals, as CSV": f"{API}/exports/removals.csv",
    }.items():
        start = time.perf_counter()
        answer = site.client().send("GET", path)
        times[name] = time.perf_counter() - start
        assert not path.endswith("reproduction") or json.loads(answer)["outcome"] == "same"
    return times


def peak_megabytes(site: Installation) -> dict[str, float]:
    """The kernel's record of each process's highest resident size. Linux only."""

    def peak(pid: int) -> float:
        status = Path(f"/proc/{pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6

    return {name: peak(process.pid) for name, process in site.processes.items()}


def results(site: Installation, fleet: Fleet) -> dict[str, Any]:
    """Every tree's figures, less what tells when they were worked out."""
    client, found = site.client(), {}
    for number in range(fleet.size.trees):
        latest = client.get(f"{API}/trees/FC-{number:03}/assessment")
        assert latest["up_to_date"]
        found[f"FC-{number:03}"] = json.dumps(latest | {"id": None, "assessed_at": None})
    return found
