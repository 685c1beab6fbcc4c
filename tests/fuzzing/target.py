"""Sends requests about real records, notes those that fail, and undoes those that write."""

import json
import os
import random
import re
import traceback
from collections import Counter
from urllib.parse import quote

from tests.support.fleet_api import PAIR

# 1 for the suite. From 50, every awkward value is tried in every field.
DEPTH = int(os.environ.get("FUZZ_DEPTH", "1"))
SEED = int(os.environ.get("FUZZ_SEED", "1"))

_IN_PATHS = {
    "fleet": "F",
    "tree": "T",
    "aircraft": "N1",
    "component": "PUMP",
    "condition": "T",
    "day": "2026-01-01",
    "file": 1,
    "doubt": "hours_overdue",
    "format": "xlsx",
    "kind": "webhook",
    "profile": "882e-aircraft",
    "revision": 1,
    "table": "aircraft",
    "username": "planner",
    "version": 1,
}
_IN_FIELDS = {
    "event": "A",
    "fleets": ["F"],
    "part_number": "P-1",
    "position": "L",
    "date": "2026-01-02",
    "aircraft_hours": 1001,
    "total_hours": 1002,
    "top": "TOP",
}
_FILES = {
    "life-table": "state,hours\nF,10\nF,20\nS,30",
    "event-table|upload-events": "event,rate\nA,2e-4",
    "/import": "aircraft\nN9",
    "": PAIR,
}
# A value that is stored without complaint may still break what is worked out from it.
_READ_BACK = [
    "/api/v1/fleets/F/trees/T/assessment?as_of=2026-06-01",
    "/fleets/F",
    "/fleets/F/components/PUMP",
    "/fleets/F/aircraft/N1",
    "/audit?limit=3",
]


def sample(cases, per_depth):
    """As many as the depth allows."""
    cases = list(cases)
    if DEPTH >= 50:
        return cases
    return random.Random(SEED).sample(cases, min(len(cases), per_depth * DEPTH))


def file_for(address):
    return next(content for pattern, content in _FILES.items() if re.search(pattern, address))


class Target:
    def __init__(self, caller, ids, connection):
        self.app, self.csrf_token = caller.client.app, caller.csrf_token
        self._client, self._connection = caller.client, connection
        self._headers = {
            "Authorization": f"Bearer {caller.token}",
            "Cookie": f"cutwatch_session={caller.cookie}",
        }
        self._in_paths = _IN_PATHS | ids
        self.known = _IN_FIELDS | {
            name: self._in_paths[name]
            for name in ("fleet", "tree", "aircraft", "component", "what_if_id")
        }
        self.known |= {"assessment_id": ids["assessment"], "alerts": [ids["alert_id"]]}
        self.statuses = Counter()
        self.failures = {}

    def address(self, path, **changed):
        values = self._in_paths | ({"external_id": "WO-2"} if "/failures/" in path else {})
        values |= changed
        return re.sub(r"{(\w+).*?}", lambda name: quote(str(values[name[1]]), safe=""), path)

    def with_real_names(self, value):
        """So that the request gets past the search for its records."""
        if isinstance(value, list):
            return [self.with_real_names(each) for each in value]
        if isinstance(value, dict):
            return {k: self.known.get(k) or self.with_real_names(v) for k, v in value.items()}
        return value

    def send(self, method, address, about="", **options):
        headers = self._headers
        if "json" in options:
            # The client's own encoder refuses NaN and lone surrogates.
            options["content"] = json.dumps(options.pop("json"))
            headers = headers | {"Content-Type": "application/json"}
        about = f"{method} {address[:200]} {about}"
        with self._connection.begin() as everything:
            response = self._request(about, method, address, headers=headers, **options)
            status = response.status_code if response else 500
            self.statuses[status] += 1
            if method != "GET" and status < 400 and DEPTH > 1:
                self._read_back(about, response.headers.get("location", address))
            everything.rollback()
        return response

    def _read_back(self, write, address):
        for page in [address, *_READ_BACK]:
            about = f"{page} after {write}"
            response = self._request(about, "GET", page, headers=self._headers)
            # PostgreSQL stores values that psycopg cannot load, which passes for bad input.
            if response and response.status_code == 422 and "out of range" in response.text:
                self._note(f"422 GET {page}", about)

    def _request(self, about, method, address, **options):
        try:
            response = self._client.request(method, address, follow_redirects=False, **options)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            ours = [frame for frame in frames if "/site-packages/" not in frame.filename][-1]
            cause = f"{ours.filename}:{ours.lineno} {type(error).__name__}"
            self._note(cause, f"{error!a:.200} by {about}")
            return None
        if response.status_code >= 500:
            self._note(f"{response.status_code} {method} {address[:80]}", about)
        return response

    def _note(self, cause, about):
        if cause not in self.failures:
            self.failures[cause] = about
            print(cause, about, flush=True)

    def check(self, least_accepted):
        """No failure, and enough successes to show that the requests reached the services."""
        print(f"{self.statuses.total():,} requests: {dict(sorted(self.statuses.items()))}")
        assert not self.failures, "\n".join(f"{k}\n    {v}" for k, v in self.failures.items())
        accepted = sum(count for status, count in self.statuses.items() if status < 400)
        assert accepted >= least_accepted * self.statuses.total() > 0
