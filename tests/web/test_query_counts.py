from sqlalchemy import event

from app.database.sessions import engine
from tests.support.fleet_api import PAIR, ok
from tests.support.pages import kind_of, one_of_each_kind


def grow(fleet, client, new_fleet, numbers):
    """More of everything that a page lists, all of it in breach and feeding tree T."""
    events = [f"E{n}" for n in range(max(numbers) + 1)]
    wide = PAIR.replace("TOP,and,A B,,", f"TOP,or,G {' '.join(events)},,\nG,and,A B,,")
    ok(fleet.upload("T", wide + "".join(f"{name},basic,,1e-4,1 h\n" for name in events)))
    for n in numbers:
        ok(fleet.upload(f"T{n}", PAIR))
        ok(fleet.load("aircraft", f"aircraft,entry_into_service\nX{n},2025-01-01"))
        ok(fleet.post("utilization", aircraft=f"X{n}", date="2026-01-01", total_hours=900))
        ok(fleet.post("components", component=f"C{n}", positions=["1"]))
        ok(fleet.load("links", f"tree,event,component\nT,E{n},C{n}\nT{n},A,PUMP\nT{n},B,C{n}"))
        for aircraft, component in ((f"X{n}", "PUMP"), ("N1", f"C{n}")):
            ok(fleet.remove(aircraft=aircraft, component=component))
        fleet.work()
        fleet.mitigate(fleet.get("alerts", tree="T", state="open")["items"][0]["id"])
        ok(fleet.post("hazards", tree=f"T{n}", title="Leak"))
        ok(fleet.post("conditions", code=f"FC{n}", name="Loss", severity="marginal"))
        ok(fleet.post("trees/T/what-ifs", name="W", changes=[{"event": "A", "rate": n}]))
        ok(new_fleet(f"G{n}").upload("T", PAIR))
        ok(client.post("/api/v1/tokens", json={"name": f"K{n}", "role": "viewer"}))
    fleet.work()


class Counter:
    """In the place of a client, it notes how many queries each kind of page takes."""

    def __init__(self, client):
        self._client, self._asked, self.counts = client, 0, {}

    def note(self, *_):
        self._asked += 1

    def get(self, address, **options):
        self._asked = 0
        response = self._client.get(address, **options)
        self.counts[kind_of(address)] = self._asked
        return response


def query_counts(client):
    counter = Counter(client)
    note = counter.note
    event.listen(engine(), "before_cursor_execute", note)
    try:
        one_of_each_kind(counter, "/fleets/F/trees/T")
    finally:
        event.remove(engine(), "before_cursor_execute", note)
    return counter.counts


def test_no_page_asks_more_queries_for_more_rows(worn, client, new_fleet, sign_in):
    sign_in("admin")
    grow(worn.api, client, new_fleet, range(2))
    few = query_counts(client)
    grow(worn.api, client, new_fleet, range(2, 5))
    many = query_counts(client)

    assert len(few.keys() & many) > 50
    assert {kind: (few[kind], many[kind]) for kind in few if many.get(kind, 0) > few[kind]} == {}
