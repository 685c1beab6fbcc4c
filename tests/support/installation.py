"""Real processes on one database, the means to catch them in mid-work, and the check afterwards."""

import itertools
import math
import time
from collections import Counter
from contextlib import ExitStack, contextmanager, suppress

import httpx2
import psycopg

from app.evidence.checks import Check
from tests.support import mro
from tests.support.expected import close
from tests.support.fleet_api import FleetApi, ok
from tests.support.server import wait_until

RESUME_SECONDS = 30
# What a message calls each audited change of an alert.
TOLD_AS = {
    "alert.open": "opened",
    "alert.escalate": "escalated",
    "alert.relapse": "escalated",
    "alert.clear": "cleared",
}
_fleet_numbers = itertools.count()


def api_client(url, token):
    return httpx2.Client(base_url=url, headers={"Authorization": f"Bearer {token}"}, timeout=60)


def everything(client, path, **params):
    items = []
    while True:
        page = ok(client.get(f"/api/v1/{path}", params=params))
        items += page["items"]
        if not (cursor := page["next"]):
            return items
        params["cursor"] = cursor


def ask(database_url, query, *values):
    with psycopg.connect(database_url) as connection:
        found = connection.execute(query, values or None)
        return found.fetchall() if found.description else None


@contextmanager
def stalling(database_url, table):
    """Whoever writes to the table waits, in mid-transaction. Gives a way to wait until one does."""
    waiting = "SELECT 1 FROM pg_locks WHERE relation = %s::regclass AND NOT granted"
    connection = psycopg.connect(database_url)
    try:
        connection.execute(f"LOCK TABLE {table} IN SHARE MODE")
        yield lambda: wait_until(lambda: connection.execute(waiting, [table]).fetchone())
    finally:
        connection.close()


class Watched:
    """A new fleet in a running installation, with a webhook and a system that sends removals."""

    def __init__(self, database_url, servers, webhook_url):
        self.database_url, self.client = database_url, servers[0]
        self.api = FleetApi(self.client, None, f"F{next(_fleet_numbers)}")
        self.code = self.api.code
        mro.set_up(self.api)
        hook = {"name": self.code, "kind": "webhook", "url": webhook_url, "allow_private": True}
        added = self.client.post("/api/v1/notifications/channels", json=hook | {"fleet": self.code})
        self._channel = ok(added)["id"]
        self.mro = mro.Mro(self.code, servers)
        self.wait_until_current()

    def list(self, path):
        return everything(self.client, f"fleets/{self.code}/{path}")

    def deliveries(self):
        return everything(self.client, "notifications/deliveries", channel_id=self._channel)

    def wait_until_current(self):
        for tree in mro.TREES:
            wait_until(lambda tree=tree: self.api.get(f"trees/{tree}/assessment")["up_to_date"])

    @contextmanager
    def in_mid_job(self):
        """Removals arrive, and a job is caught with an assessment and alerts not yet committed.

        After the block that work must be done in time, and removals go on for a while.
        """
        with ExitStack() as stall:
            wait_for_writer = stall.enter_context(stalling(self.database_url, "deliveries"))
            with self.mro.writing():
                with stall:
                    wait_for_writer()
                    began = time.monotonic()
                    yield
                wait_until(self._has_deliveries, RESUME_SECONDS)
                print(f"Resumed {time.monotonic() - began:.1f} s after the fault.")

    def _has_deliveries(self):
        with suppress(psycopg.OperationalError):
            query = "SELECT 1 FROM deliveries WHERE channel_id = %s"
            return ask(self.database_url, query, self._channel)

    def check(self, new_fleet, receiver):
        """`new_fleet` makes one in another database, which no process under test has seen."""
        self.wait_until_current()
        self._check_writes()
        self._check_figures(new_fleet(self.code))
        self._check_messages(receiver)

    def _audited(self, action):
        query = """
            SELECT action, after FROM audit_entries JOIN fleets ON fleets.id = fleet_id
            WHERE code = %s AND action ~ %s
        """
        return ask(self.database_url, query, self.code, action)

    def _check_writes(self):
        acknowledged = sorted((f"WO-{n}", given) for n, given in self.mro.acknowledged.items())
        assert self.mro.send(0) == self.mro.acknowledged[0]  # As if that answer had been lost.
        audited = [after for _, after in self._audited("^removal")]
        for found in (self.list("removals"), audited):
            assert sorted((each["external_id"], each["id"]) for each in found) == acknowledged

    def _check_figures(self, scratch):
        records = self.mro.records
        mro.set_up(scratch)
        rows = [records[0].keys(), *(record.values() for record in records)]
        ok(scratch.load("removals", "\n".join(map(",".join, rows))))
        for tree in mro.TREES:
            latest, expected = self.api.get(f"trees/{tree}/assessment"), scratch.assessed(tree)
            for figures in (latest, expected):
                del figures["id"], figures["assessed_at"], figures["plan_version"]
            assert Check.comparing(tree, latest, expected).differences == []
            for past in self.list(f"trees/{tree}/assessments"):
                again = self.api.get(f"trees/{tree}/assessments/{past['id']}/reproduction")
                assert again["outcome"] == "same", again
        rate = sum(each["component"] == "PUMP" for each in records) / (2 * mro.AIRCRAFT * mro.HOURS)
        steady = self.api.get("trees/STEADY/assessment")["top"]["probability"]
        assert steady == close(math.expm1(-rate) * math.expm1(-1e-3))
        assert _raised(self.list("alerts")) == _raised(scratch.alerts()) != []

    def _check_messages(self, receiver):
        wait_until(lambda: all(each["state"] == "sent" for each in self.deliveries()))
        posts = [post for post in receiver.posts if post.data["fleet"] == self.code]
        # A kill between sending and noting it repeats a message, which must keep its id.
        messages = {post.headers["webhook-id"]: post for post in posts}
        assert all(post.body == messages[post.headers["webhook-id"]].body for post in posts)
        assert sorted(messages) == sorted(each["key"] for each in self.deliveries())
        told = Counter(
            (alert["id"], alert["change"], post.data["assessment_id"])
            for post in messages.values()
            for alert in post.data.get("alerts", [])  # A message about doubts has none.
        )
        assert set(told.values()) == {1}
        audited = self._audited("|".join(TOLD_AS))
        happened = Counter((after["id"], TOLD_AS[action]) for action, after in audited)
        heard = Counter(key[:2] for key in told)
        assert heard == happened, f"Not told: {happened - heard}. Not audited: {heard - happened}."
        opened = sorted(alert for alert, change, _ in told if change == "opened")
        assert opened == sorted(alert["id"] for alert in self.list("alerts"))


def _raised(alerts):
    """Less those that linger after a breach, which depend on the order of the news."""
    return sorted(
        (alert["tree"], alert["kind"], alert["events"], alert["cell"], alert["due"])
        for alert in alerts
        if alert["state"] != "cleared" and not alert["recovering_since"]
    )
