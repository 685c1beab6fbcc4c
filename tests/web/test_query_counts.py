from sqlalchemy import event

from app.database.sessions import engine
from tests.support.fleet_api import PAIR, ok
from tests.support.pages import one_of_each_kind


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
        ok(fleet.post("trees/T/what-ifs", name="W", changes=[{"event": "A", "rate": n}]))
        ok(new_fleet(f"G{n}").upload("T", PAIR))
        ok(client.post("/api/v1/tokens", json={"name": f"K{n}", "role": "viewer"}))
    fleet.work()


def test_no_page_asks_more_queries_for_more_rows(worn, client, new_fleet, sign_in):
    sign_in("admin")
    statements = []

    def note(connection, cursor, statement, *_):
        statements.append(statement)

    def queries(address):
        client.get(address)  # Loads the tree's diagrams, which are then kept.
        statements.clear()
        assert client.get(address).status_code == 200
        return len(statements)

    grow(worn.api, client, new_fleet, range(2))
    addresses = list(one_of_each_kind(client, "/fleets/F/trees/T"))
    assert len(addresses) > 50
    event.listen(engine(), "before_cursor_execute", note)
    try:
        few = {address: queries(address) for address in addresses}
        grow(worn.api, client, new_fleet, range(2, 5))
        many = {address: queries(address) for address in addresses}
    finally:
        event.remove(engine(), "before_cursor_execute", note)

    assert {a: (few[a], many[a]) for a in addresses if many[a] > few[a]} == {}
