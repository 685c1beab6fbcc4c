"""People who act on hazard 1 of the `fleet` fixture, whose tree T is A·B.

Each removal of a pump in its 4,000 unit hours adds about 2.5e-9 to the top.
"""

from app.clock import today
from tests.support.fixtures import PASSWORD
from tests.support.fleet_api import ok

MANAGER, OFFICER = "Program Manager", "Program Executive Officer"
SEAL = {"kind": "reduce_by_design", "description": "New seal", "owner": "Hydraulics"}


class Person:
    """Acts on hazard 1, by a token."""

    def __init__(self, fleet, name, role, *authorities):
        user = {"username": name, "role": role, "password": PASSWORD, "authorities": authorities}
        ok(fleet.client.post("/api/v1/users", json=user))
        token = {"name": name, "role": "admin", "acts_for": name}
        secret = ok(fleet.client.post("/api/v1/tokens", json=token))["token"]
        self.fleet, self.headers = fleet, {"Authorization": f"Bearer {secret}"}

    def post(self, path, **body):
        return self.fleet.send("POST", f"hazards/1/{path}", json=body, headers=self.headers)

    def accept(self, **changes):
        seen = self.fleet.get("hazards/1")["current_assessment_id"]
        given = {"assessment_id": seen, "rationale": "For now", "expires_on": str(today())}
        return self.post("acceptances", **given | changes)


def remove(fleet, count, month="2025-06"):
    for _ in range(count):
        fleet.day = getattr(fleet, "day", 0) + 1
        ok(fleet.remove(date=f"{month}-{fleet.day:02}"))


def hazard(fleet):
    fleet.work()
    return fleet.get("hazards/1")


def actions(fleet):
    entries = ok(fleet.client.get("/api/v1/audit", params={"subject": "fleets/F/hazards/1"}))
    return [entry["action"] for entry in reversed(entries["items"])]


def fly_to(fleet, hours):
    """Gives both aircraft that total today."""
    rows = "".join(f"\n{aircraft},{today()},{hours}" for aircraft in ("N1", "N2"))
    ok(fleet.load("utilization", f"aircraft,date,total_hours{rows}"))


def use_own_profile(fleet, **changes):
    """Saves a changed copy of the fleet's profile as `own`, and gives it to the fleet."""
    address = "/api/v1/risk-profiles"
    profile = ok(fleet.client.get(f"{address}/{fleet.get('')['risk_profile']}"))
    kept = ("basis", "levels", "objectives", "civil_standard", "authorities")
    copy = {name: profile[name] for name in kept} | {"name": "Our own"} | changes
    ok(fleet.client.put(f"{address}/own", json=copy))
    ok(fleet.patch("", risk_profile="own"))
