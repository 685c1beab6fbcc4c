"""A maintenance system that keeps sending invented removals, whatever happens to Cutwatch."""

import itertools
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import date, timedelta

import httpx2

from tests.support.fleet_api import PAIR, ok
from tests.support.server import wait_until

AIRCRAFT, HOURS, DAYS = 3, 6000, 1999
# Each pump removal adds 2.8e-8 to STEADY, so the first breaches and the fourth escalates.
TREES = {"STEADY": PAIR.replace("1e-4", "1e-6").replace("1e-5", "1e-3"), "AGEING": PAIR}
_NUMBERS = range(AIRCRAFT)
_TABLES = {
    "aircraft": ["aircraft,entry_into_service", *(f"N{n},2020-01-01" for n in _NUMBERS)],
    "components": ["component,positions,rate_method", "PUMP,L R,mtbur", "VALVE,L R,weibull"],
    "links": ["tree,event,component", "STEADY,A,PUMP", "AGEING,A,PUMP", "AGEING,B,VALVE"],
    "utilization": ["aircraft,date,total_hours", *(f"N{n},2026-01-01,{HOURS}" for n in _NUMBERS)],
}
_CLIENTS = 3


def set_up(fleet):
    for code, tree in TREES.items():
        ok(fleet.upload(code, tree))
    for table, rows in _TABLES.items():
        ok(fleet.load(table, "\n".join(rows)))


def _removal(number):
    """No two on one day, and not in the order of their dates."""
    return {
        "external_id": f"WO-{number}",
        "aircraft": f"N{number % AIRCRAFT}",
        "component": ("PUMP", "VALVE")[number % 2],
        "position": "LR"[number // 2 % 2],
        "date": str(date(2020, 2, 1) + timedelta(days=number * 773 % DAYS)),
        "kind": "unscheduled",
        "finding": "confirmed",
    }


class Mro:
    """Sends each record to its `servers` in turn, until one acknowledges it."""

    def __init__(self, fleet, servers):
        self._path, self._servers = f"/api/v1/fleets/{fleet}/removals", servers
        self._numbers = itertools.count()
        self._clients = []
        self.acknowledged = {}
        self.retries = 0

    @property
    def records(self):
        return [_removal(number) for number in sorted(self.acknowledged)]

    def send(self, number):
        for turn in range(number, number + 600):
            with suppress(httpx2.TransportError):
                server = self._servers[turn % len(self._servers)]
                response = server.post(self._path, json=_removal(number))
                if response.status_code != 503:
                    return ok(response)["id"]
            self.retries += 1
            time.sleep(0.2)
        raise AssertionError("It never came back")

    @contextmanager
    def writing(self):
        enough = threading.Event()

        def write():
            while not enough.wait(0.3):
                number = next(self._numbers)
                self.acknowledged[number] = self.send(number)

        with ThreadPoolExecutor(_CLIENTS) as threads:
            self._clients = [threads.submit(write) for _ in range(_CLIENTS)]
            try:
                yield
                self.wait_for_more()
            finally:
                enough.set()
        for client in self._clients:
            client.result()

    def wait_for_more(self, count=2 * _CLIENTS):
        goal = len(self.acknowledged) + count
        wait_until(lambda: len(self.acknowledged) >= goal or any(c.done() for c in self._clients))
