"""The measurements. Each leaves the installation idle and up to date."""

import json
import random
import time
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from app.database import sessions
from app.studies.trends import refresh_trends
from benchmarks.scale.fleet import Fleet
from benchmarks.scale.installation import API, FLEET, Installation
from benchmarks.scale.trees import trees_of

CLIENTS = 8
# Tables that hold only the latest state, or the jobs of the moment, and so do not grow.
_REWRITTEN = [
    *("standings", "last_changes", "kept_operations", "trends", "trees", "fleets", "alerts"),
    *("hours_versions", "log_versions", "procrastinate_jobs", "procrastinate_events"),
]


def p95(seconds: Sequence[float]) -> float:
    return float(np.percentile(seconds, 95))


class Removals:
    """Invents removals dated today. A component is drawn as often as it has failed."""

    def __init__(self, fleet: Fleet, seed: int) -> None:
        self._fleet, self._dice = fleet, random.Random(seed)
        self._weights = np.cumsum([len(part.removals) + 1 for part in fleet.parts]).tolist()
        self.trees: defaultdict[str, list[str]] = defaultdict(list)
        for tree in trees_of(fleet):
            for part in tree.parts:
                self.trees[part.code].append(tree.code)

    def draw(self, *, new_hours: bool) -> dict[str, Any]:
        """Return a request body. `new_hours` puts it past the last reading, moving every rate."""
        fleet, dice = self._fleet, self._dice
        part = dice.choices(fleet.parts, cum_weights=self._weights)[0]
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
class Latencies:
    """Seconds for each removal, and the mean growth of the database."""

    logging: list[float]
    # From the answer until the trees that the component feeds are current, and until all are.
    to_fed: list[float]
    to_all: list[float]
    bytes_each: float


def one_by_one(site: Installation, removals: Removals, count: int, *, new_hours: bool) -> Latencies:
    """Log `count` removals, each once the installation is idle."""
    client, before = site.client(), _database_bytes(site)
    found = Latencies([], [], [], 0)
    for _ in range(count):
        removal = removals.draw(new_hours=new_hours)
        fed = removals.trees[removal["component"]]
        start = time.perf_counter()
        client.send("POST", f"{API}/removals", removal)
        answered = time.perf_counter()
        found.logging.append(answered - start)
        site.wait_until_current(fed)
        found.to_fed.append(time.perf_counter() - answered)
        site.wait_until_current()
        found.to_all.append(time.perf_counter() - answered)
        latest = client.get(f"{API}/trees/{fed[0]}/assessment")
        assert latest["up_to_date"], latest["problem"]
        site.wait_until_idle()
    found.bytes_each = (_database_bytes(site) - before) / count
    return found


def _database_bytes(site: Installation) -> int:
    """Return the size with indexes, once replaced rows are cleared away as autovacuum would."""
    tables = "SELECT string_agg(tablename, ', ') FROM pg_tables WHERE tablename = ANY(%s)"
    site.database.execute(f"VACUUM FULL {site.one(tables, _REWRITTEN)}".encode())
    size: int = site.one("SELECT pg_database_size(current_database())")
    return size


@dataclass
class Throughput:
    each_second: float
    # From the last answer until every tree is current and no job is waiting.
    backlog_seconds: float


def _throughput(site: Installation, send: Callable[[], int]) -> Throughput:
    """Time `send`, which returns how many removals it logged, and check that all are stored."""
    before, start = site.one("SELECT count(*) FROM removals"), time.perf_counter()
    sent = send()
    stopped = time.perf_counter()
    site.wait_until_idle()
    backlog = time.perf_counter() - stopped
    assert site.one("SELECT count(*) FROM removals") == before + sent
    return Throughput(sent / (stopped - start), backlog)


def sent_singly(site: Installation, fleet: Fleet, seconds: float, rate: float) -> Throughput:
    """Log removals with new hours from several clients, at up to `rate` a second in all."""
    sources = [Removals(fleet, 100 + number) for number in range(CLIENTS)]

    def keep_sending(number: int) -> int:
        client, sent, start = site.client(number), 0, time.perf_counter()
        while time.perf_counter() < start + seconds:
            time.sleep(max(start + (sent * CLIENTS + number) / rate - time.perf_counter(), 0))
            client.send("POST", f"{API}/removals", sources[number].draw(new_hours=True))
            sent += 1
        return sent

    with ThreadPoolExecutor(CLIENTS) as clients:
        return _throughput(site, lambda: sum(clients.map(keep_sending, range(CLIENTS))))


def sent_in_batches(site: Installation, removals: Removals, count: int, size: int) -> Throughput:
    """Log `count` batches of removals with new hours, each as soon as the last is answered."""
    batches = [[removals.draw(new_hours=True) for _ in range(size)] for _ in range(count)]

    def send() -> int:
        for items in batches:
            site.client().send("POST", f"{API}/removals/batch", {"items": items})
        return count * size

    return _throughput(site, send)


def send_all(site: Installation, removals: Sequence[dict[str, Any]]) -> None:
    def send_share(number: int) -> None:
        client = site.client(number)
        for removal in removals[number::CLIENTS]:
            client.send("POST", f"{API}/removals", removal)

    with ThreadPoolExecutor(CLIENTS) as clients:
        list(clients.map(send_share, range(CLIENTS)))
    site.wait_until_idle()


def store_trends(site: Installation, database_url: str) -> None:
    """Store the trends that pages draw, here, since a worker spreads them over several minutes."""
    sessions.configure(database_url)
    while site.one(
        "SELECT count(*) FROM trees LEFT JOIN trends ON tree_id = id "
        "WHERE past_changed_at_position > coalesce(log_position, -1)"
    ):
        refresh_trends()


def reassess_all(site: Installation) -> None:
    """Switch the average flight between 2 and 2.1 h, which affects every tree, and wait."""
    client = site.client()
    flight = 2.1 if client.get(API)["average_flight_hours"] == 2 else 2
    client.send("PATCH", API, {"average_flight_hours": flight})
    site.wait_until_current()
    assert not site.one("SELECT count(*) FROM standings WHERE problem IS NOT NULL")


def _pages(site: Installation, fleet: Fleet, dice: random.Random) -> Iterator[tuple[str, str]]:
    tree = f"{FLEET}/trees/FC-{dice.randrange(fleet.size.trees):03}"
    cells = [cell for cell in site.client().get(f"{API}/status")["matrix"] if cell["cut_sets"]]
    yield "Overview", "/"
    yield "Fleet dashboard", FLEET
    yield "A cell of its matrix", f"{FLEET}?cell={quote(dice.choice(cells)['name'])}"
    yield "Alerts", f"{FLEET}/alerts"
    yield "Doubts", f"{FLEET}/doubts"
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
    """Return each page's times. A round logs a removal, then opens a random tree and so on."""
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


def download_largest(site: Installation) -> None:
    """Make the requests that read the most, so that they count towards the peak memory."""
    tree = f"{API}/trees/FC-001"
    assessment = f"{tree}/assessments/{site.client().get(f'{tree}/assessment')['id']}"
    assert site.client().get(f"{assessment}/reproduction")["outcome"] == "same"
    for path in (f"{assessment}/evidence.zip", f"{API}/report.pdf", f"{API}/exports/removals.csv"):
        site.client().send("GET", path)


def peak_megabytes(site: Installation) -> dict[str, float]:
    """Return the kernel's record of each process's highest resident size. Linux only."""

    def peak(pid: int) -> float:
        status = Path(f"/proc/{pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6

    return {name: peak(process.pid) for name, process in site.processes.items()}


def results(site: Installation, fleet: Fleet) -> dict[str, Any]:
    """Return every tree's latest assessment as JSON, without its id, time and plan version.

    `reassess_all` changes the flight and back, and so can draw a plan up again twice.
    """
    unnumbered = dict.fromkeys(["id", "assessed_at", "plan_version"])
    client, found = site.client(), {}
    for number in range(fleet.size.trees):
        latest = client.get(f"{API}/trees/FC-{number:03}/assessment")
        assert latest["up_to_date"]
        found[f"FC-{number:03}"] = json.dumps(latest | unnumbered)
    return found
