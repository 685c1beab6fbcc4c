"""Cutwatch's processes on one PostgreSQL, and a client that talks to them as any other would."""

import http.client
import json
import re
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any

import httpx2
import psutil
import psycopg

from app.changes.unit_of_work import FLEET_CHANNEL
from benchmarks.scale.fleet import Fleet
from benchmarks.scale.trees import trees_of
from tests.support.server import CUTWATCH, in_background, new_token, run_cutwatch, running_server

FLEET = "/fleets/AIRLINE"
API = f"/api/v1{FLEET}"
_PASSWORD = "benchmark-password"
_ROWS_IN_A_FILE = 25_000
# uvicorn closes an idle connection after 5 s.
_KEPT_ALIVE_SECONDS = 4
_STALE = """
    SELECT count(*) FROM trees LEFT JOIN standings ON tree_id = id
    WHERE changed_at_position > coalesce(log_position, -1) AND (%s OR code = ANY(%s))
"""


class Client:
    """An HTTP client on `http.client`, which takes the least processor time from the server."""

    def __init__(self, url: str, headers: dict[str, str]) -> None:
        self._connection = http.client.HTTPConnection(url.removeprefix("http://"), timeout=600)
        self._headers = headers | {"Content-Type": "application/json"}
        self._used_at = time.monotonic()

    def send(self, method: str, path: str, body: object = None) -> bytes:
        content = None if body is None else json.dumps(body).encode()
        if time.monotonic() - self._used_at > _KEPT_ALIVE_SECONDS:
            self._connection.close()
        self._used_at = time.monotonic()
        self._connection.request(method, path, content, self._headers)
        response = self._connection.getresponse()
        answer = response.read()
        if response.status >= 300:
            raise RuntimeError(f"{method} {path}: {response.status} {answer[:500]!r}")
        return answer

    def get(self, path: str) -> Any:
        return json.loads(self.send("GET", path))


@dataclass
class Installation:
    database: psycopg.Connection[Any]
    urls: Sequence[str]
    headers: dict[str, str]
    processes: dict[str, psutil.Process]

    def client(self, number: int = 0) -> Client:
        return Client(self.urls[number % len(self.urls)], self.headers)

    def one(self, query: str, *arguments: object) -> Any:
        [(value,)] = self.database.execute(query.encode(), arguments or None)
        return value

    def wait_until_current(self, trees: Sequence[str] | None = None) -> None:
        """Wait until these trees, or all, are current. Checks whenever open pages would refresh."""
        self.database.execute(f"LISTEN {FLEET_CHANNEL}".encode())
        while self.one(_STALE, trees is None, list(trees or ())):
            list(self.database.notifies(timeout=1, stop_after=1))
        self.database.execute("UNLISTEN *")

    def wait_until_idle(self) -> None:
        while self.one("SELECT count(*) FROM procrastinate_jobs WHERE scheduled_at IS NULL"):
            time.sleep(0.05)
        self.wait_until_current()

    def load(self, fleet: Fleet) -> None:
        trees = trees_of(fleet)
        with httpx2.Client(base_url=self.urls[0], headers=self.headers, timeout=600) as client:

            def import_table(table: str, lines: Iterable[str]) -> None:
                rows = iter(lines)
                header = next(rows)
                while part := list(islice(rows, _ROWS_IN_A_FILE)):
                    files = {"file": (f"{table}.csv", "\n".join([header, *part]).encode())}
                    answer = client.post(f"{API}/imports/{table}", files=files)
                    assert answer.json().get("created") == len(part), answer.text[:1000]

            settings = {"code": "AIRLINE", "name": "Invented airline", "average_flight_hours": 2}
            client.post("/api/v1/fleets", json=settings).raise_for_status()
            import_table("aircraft", fleet.aircraft_table())
            import_table("components", fleet.components_table())
            import_table("utilization", fleet.utilization_table())
            import_table("removals", fleet.removals_table())
            for tree in trees:
                files = {"file": ("tree.csv", "\n".join(tree.rows).encode())}
                facts = {"code": tree.code, "severity": tree.severity}
                client.post(f"{API}/trees", data=facts, files=files).raise_for_status()
            self.wait_until_idle()
            links = (link for tree in trees for link in tree.links)
            import_table("links", ["tree,event,component,position", *links])
        self.wait_until_idle()


def _sign_in(url: str) -> str:
    with httpx2.Client(base_url=url, timeout=600) as client:
        csrf = re.search(r'name="csrf_token" value="([^"]*)"', client.get("/sign-in").text)
        form = {"username": "admin", "password": _PASSWORD, "csrf_token": csrf and csrf[1]}
        client.post("/sign-in", data=form)
        return "; ".join(f"{name}={value}" for name, value in client.cookies.items())


@contextmanager
def installed(database_url: str, servers: int = 1, workers: int = 1) -> Iterator[Installation]:
    settings = {"CUTWATCH_DATABASE_URL": database_url}
    with ExitStack() as stack:
        database = stack.enter_context(psycopg.connect(database_url, autocommit=True))
        urls, processes = [], {}
        for number in range(1, servers + 1):
            server = stack.enter_context(running_server(settings, "--no-worker", quiet=True))
            urls.append(server.url)
            processes[f"web {number}"] = psutil.Process(server.process.pid)
        for number in range(1, workers + 1):
            worker = stack.enter_context(in_background([*CUTWATCH, "worker"], settings, quiet=True))
            processes[f"worker {number}"] = psutil.Process(worker.process.pid)
        database.execute("UPDATE api_tokens SET name = name || id WHERE name = 'test'")
        run_cutwatch(
            settings, "user", "password", "--name=admin", input=_PASSWORD
        ).check_returncode()
        headers = {"Authorization": f"Bearer {new_token(settings)}", "Cookie": _sign_in(urls[0])}
        yield Installation(database, urls, headers, processes)
