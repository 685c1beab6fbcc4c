"""Loads invented fleets, measures them over HTTP, and exits with 1 if a target is missed."""

import argparse
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psycopg

from app.clock import today
from app.database.embedded import EmbeddedDatabase
from benchmarks.measuring import machine, print_header, print_row
from benchmarks.scale import measures
from benchmarks.scale.fleet import SIZES, Fleet
from benchmarks.scale.installation import API, Installation, installed
from benchmarks.scale.measures import Removals, p95

_SUSTAINED_SECONDS, _SUSTAINED_RATE = 30, 105
_FRESH_MS = {"usual": 250, "large": 1000}
_OPEN_ALERTS = "SELECT count(*) FROM alerts WHERE state = 'open'"


class Table:
    def __init__(self) -> None:
        self.missed = False

    def at_most(self, what: str, value: float, unit: str, target: float | None = None) -> None:
        self._row(what, value, unit, target, target is not None and value > target)

    def at_least(self, what: str, value: float, unit: str, target: float) -> None:
        self._row(what, value, unit, target, value < target)

    def _row(self, what: str, value: float, unit: str, target: float | None, missed: bool) -> None:
        self.missed |= missed
        figure = f"{value:,.{0 if value >= 20 else 1}f} {unit}"
        aim = "" if target is None else f"{target:,g} {unit}{', missed' if missed else ''}"
        print_row(what, figure, aim)


def _kind(new_hours: bool) -> str:
    return "with new hours" if new_hours else "within known hours"


def _single_removals(table: Table, site: Installation, fleet: Fleet, *, new_hours: bool) -> None:
    removals, soon = Removals(fleet, int(new_hours)), _FRESH_MS[fleet.size.name]
    alone = measures.one_by_one(site, removals, 100 if new_hours else 200, new_hours=new_hours)
    table.at_most(f"Logging a removal {_kind(new_hours)}, p95", p95(alone.logging) * 1e3, "ms", 50)
    if new_hours:
        table.at_most(
            "… to the trees that its component feeds", p95(alone.to_fed) * 1e3, "ms", soon
        )
    table.at_most("… to every affected tree, p95", p95(alone.to_all) * 1e3, "ms", soon)
    table.at_most("… storage for each", alone.kept_bytes / 1e3, "KB", 20)


def _after_a_burst(table: Table, site: Installation, fleet: Fleet) -> None:
    """Thousands of removals on one day make far more than a tenth of the components look worn."""
    alone = measures.one_by_one(site, Removals(fleet, 3), 100, new_hours=True)
    soon = _FRESH_MS[fleet.size.name]
    table.at_most("After that, logging new hours, p95", p95(alone.logging) * 1e3, "ms", 50)
    table.at_most("… to the trees that its component feeds", p95(alone.to_fed) * 1e3, "ms", soon)
    table.at_most("… to every affected tree, p95", p95(alone.to_all) * 1e3, "ms", soon)
    table.at_most("… storage for each", alone.kept_bytes / 1e3, "KB", 20)


def _burst(table: Table, site: Installation, fleet: Fleet, *, new_hours: bool) -> None:
    busy = measures.sustained(
        site, fleet, _SUSTAINED_SECONDS, new_hours=new_hours, rate=_SUSTAINED_RATE
    )
    table.at_least(f"Sustained, {_kind(new_hours)}", busy.each_second, "a second", 100)
    table.at_most("… logging, p95", p95(busy.logging) * 1e3, "ms")
    table.at_most("… backlog gone after", busy.backlog_seconds, "s", 10)
    table.at_most("… storage for each", busy.kept_bytes / 1e3, "KB", 20)


def _measure(table: Table, url: str, fleet: Fleet, workers: int) -> None:
    with installed(url, workers=workers) as site:
        site.wait_until_idle()
        table.at_most(
            "Reassessing the whole fleet, in a new worker", measures.whole_fleet(site), "s", 60
        )
        table.at_most("… and again", measures.whole_fleet(site), "s", 60)
        print_row("Open alerts", str(site.one(_OPEN_ALERTS)), "")
        measures.wait_for_trends(site)
        for name, times in measures.pages(site, fleet, 40).items():
            table.at_most(f"Page: {name}, p95", p95(times) * 1e3, "ms", 200)
        for new_hours in (False, True):
            _single_removals(table, site, fleet, new_hours=new_hours)
        table.at_most("The machine's pace", measures.machine_pace() * 1e3, "ms")
        _burst(table, site, fleet, new_hours=False)
        _after_a_burst(table, site, fleet)
        table.at_most("The machine's pace", measures.machine_pace() * 1e3, "ms")
        _burst(table, site, fleet, new_hours=True)
        flat_out = measures.sustained(site, fleet, 10, new_hours=False)
        table.at_least("As fast as 8 clients are answered", flat_out.each_second, "a second", 100)
        for name, seconds in measures.downloads(site).items():
            table.at_most(name, seconds, "s")
        for name, peak in measures.peak_megabytes(site).items():
            table.at_most(f"Peak memory, {name}", peak, "MB", 500)


def _compare(table: Table, server: str, fleet: Fleet) -> None:
    """The same removals, from 8 clients at once; and then everything worked out afresh."""
    draw = Removals(fleet, 2).draw
    removals, outcomes = [draw(new_hours=number % 2 == 0) for number in range(1000)], []
    for each in (1, 2):
        with _copy_of(server, fleet) as url:
            with installed(url, each, each) as site:
                measures.send_all(site, removals)
                outcomes.append(measures.results(site, fleet))
            with installed(url) as site:
                for _ in range(2):
                    measures.whole_fleet(site)
                outcomes.append(measures.results(site, fleet))
    differing = sum(len({outcome[tree] for outcome in outcomes}) > 1 for tree in outcomes[0])
    table.at_most(
        "Differing between one of each process, two, and a new worker", differing, "trees", 0
    )


def _load(server: str, fleet: Fleet) -> None:
    name = _name_of(fleet)
    with psycopg.connect(f"{server}/postgres", autocommit=True) as owner:
        if owner.execute("SELECT FROM pg_database WHERE datname = %s", [name]).rowcount:
            return
        owner.execute("DROP DATABASE IF EXISTS loading")
        owner.execute("CREATE DATABASE loading")
        start = time.perf_counter()
        with installed(f"{server}/loading") as site:
            site.load(fleet)
            assert len(site.client().get(f"{API}/hours")["items"]) == fleet.size.aircraft
            site.database.execute("VACUUM ANALYZE")
            peaks = [f"{name} {mb:.0f} MB" for name, mb in measures.peak_megabytes(site).items()]
        print(f"Loaded in {time.perf_counter() - start:.0f} s. Peaks: {', '.join(peaks)}.\n")
        owner.execute(f"ALTER DATABASE loading RENAME TO {name}".encode())


def _name_of(fleet: Fleet) -> str:
    return f"{fleet.size.name}_{fleet.today:%Y%m%d}"


@contextmanager
def _copy_of(server: str, fleet: Fleet) -> Iterator[str]:
    with psycopg.connect(f"{server}/postgres", autocommit=True) as owner:
        owner.execute("DROP DATABASE IF EXISTS measured WITH (FORCE)")
        copy = f"CREATE DATABASE measured TEMPLATE {_name_of(fleet)} STRATEGY file_copy"
        owner.execute(copy.encode())
    yield f"{server}/measured"


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.scale", description=__doc__)
    parser.add_argument("sizes", nargs="+", choices=SIZES)
    parser.add_argument("--keep", type=Path, help="A folder for the loaded fleets, to use again.")
    parser.add_argument("--compare", action="store_true", help="One of each process against two.")
    parser.add_argument("--workers", type=int, default=1, help="How many, beside one web process.")
    asked, table = parser.parse_args(), Table()
    with (
        tempfile.TemporaryDirectory() as folder,
        EmbeddedDatabase(asked.keep or Path(folder)).running() as url,
    ):
        server = url.rpartition("/")[0]
        for size in asked.sizes:
            print(f"\n{SIZES[size]}. {machine()}.\n")
            fleet = Fleet(SIZES[size], today())
            _load(server, fleet)
            print_header("What", "Measured", "Target")
            if asked.compare:
                _compare(table, server, fleet)
            else:
                with _copy_of(server, fleet) as copy:
                    _measure(table, copy, fleet, asked.workers)
    return int(table.missed)


if __name__ == "__main__":
    sys.exit(main())
