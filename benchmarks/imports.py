"""Time and memory of importing invented removals: `python -m benchmarks.imports [ROWS ...]`."""

import random
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path

import psutil
from sqlalchemy import func, select

from app.audit.service import COMMAND_LINE
from app.core.formats.source import SourceFile
from app.database import sessions
from app.database.embedded import EmbeddedDatabase
from app.database.migrate import migrate
from app.fleets.service import FleetIn, create_fleet, get_fleet
from app.imports.schemas import ImportOptions, ImportOutcome
from app.imports.service import import_table
from app.models.audit import AuditEntry
from app.models.imports import TableName
from benchmarks.measuring import machine, print_header, print_row

AIRCRAFT, COMPONENTS, DAYS, HOURS_A_DAY = 100, 200, 3650, 8
START = date(2010, 1, 1)
MAX_SECONDS, MAX_MEGABYTES = 30, 500


def removals(count: int) -> Iterator[str]:
    dice = random.Random(count)
    yield (
        "external_id,aircraft,part_number,position,date,kind,finding,aircraft_hours,unit_hours,"
        "serial_off,serial_on,reason"
    )
    for number in range(count):
        day = dice.randrange(DAYS)
        yield (
            f"WO-{number},N{dice.randrange(AIRCRAFT)},P-{dice.randrange(COMPONENTS)},"
            f"{dice.choice('LR')},{START + timedelta(day)},U,{dice.choice(['FT', 'NFF', ''])},"
            f"{(day + dice.random()) * HOURS_A_DAY:.1f},{dice.uniform(1, 9000):.1f},"
            f"S{number},T{number},Leak found at check {number}"
        )


def load(code: str, table: TableName, content: bytes) -> ImportOutcome:
    with sessions.transaction() as session:
        fleet, source = get_fleet(session, code), SourceFile(f"{table}.csv", content)
        return import_table(session, COMMAND_LINE, fleet, table, source, ImportOptions())


def set_up_fleet(code: str) -> None:
    with sessions.transaction() as session:
        create_fleet(session, COMMAND_LINE, FleetIn(code=code, name=code, average_flight_hours=2))
    readings = (
        f"N{n},{START + timedelta(day)},{day * HOURS_A_DAY}"
        for n in range(AIRCRAFT)
        for day in range(0, DAYS, 30)
    )
    parts = (f"C{n},P-{n},L R" for n in range(COMPONENTS))
    for table, lines in {
        TableName.AIRCRAFT: ["aircraft", *(f"N{n}" for n in range(AIRCRAFT))],
        TableName.COMPONENTS: ["component,part_numbers,positions", *parts],
        TableName.UTILIZATION: ["aircraft,date,total_hours", *readings],
    }.items():
        load(code, table, "\n".join(lines).encode())


def measure(url: str, code: str, path: Path) -> tuple[ImportOutcome, float, float, float, float]:
    """In a process of its own: wall time, its CPU time, the database's, and its peak megabytes."""
    import app.main  # noqa: F401  As large as a web process.

    sessions.configure(url)
    with sessions.transaction() as session:
        backend = psutil.Process(session.scalar(select(func.pg_backend_pid())))
    wall, cpu = time.perf_counter(), time.process_time()
    outcome = load(code, TableName.REMOVALS, path.read_bytes())
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    return outcome, wall, cpu, sum(backend.cpu_times()[:2]), megabytes


def main(counts: list[int]) -> None:
    print(machine(), end="\n\n")
    print_header("Import", "Rows", "Wall", "CPU, Cutwatch", "CPU, PostgreSQL", "Peak memory")
    missed = False
    with tempfile.TemporaryDirectory() as folder, EmbeddedDatabase(Path(folder)).running() as url:
        migrate(url)
        sessions.configure(url)
        for count in counts:
            code, path = f"F{count}", Path(folder, "removals.csv")
            set_up_fleet(code)
            path.write_text("\n".join(removals(count)))
            for label, expected in (("First", (count, 0)), ("Again", (0, count))):
                with ProcessPoolExecutor(1, get_context("spawn")) as apart:
                    outcome, *times, peak = apart.submit(measure, url, code, path).result()
                assert (outcome.created, outcome.unchanged) == expected
                print_row(label, f"{count:,}", *(f"{t:.1f} s" for t in times), f"{peak:.0f} MB")
                missed |= count <= 100_000 and (times[0] > MAX_SECONDS or peak > MAX_MEGABYTES)
        with sessions.snapshot() as session:
            audited = select(func.count()).where(AuditEntry.action == "removal.create")
            assert session.scalar(audited) == sum(counts)
    if missed:
        sys.exit(f"Over the target of {MAX_SECONDS} s and {MAX_MEGABYTES} MB.")


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [10_000, 100_000])
