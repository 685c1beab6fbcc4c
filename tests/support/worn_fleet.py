"""A small fleet whose pumps wear out, with its figures worked out by hand."""

import math
from dataclasses import dataclass

from tests.support.fleet_api import FleetApi, ok

REMOVALS = """aircraft,component,position,date,kind,finding,aircraft_hours
N1,PUMP,L,2025-06-01,unscheduled,confirmed,400
N2,PUMP,L,2025-09-15,unscheduled,confirmed,700
N2,PUMP,R,2025-11-25,unscheduled,confirmed,900
N3,PUMP,R,2025-11-25,unscheduled,confirmed,450
"""
# On 2026-01-01, after the hours flown in the 365 days before.
AGES = {"N1": {"L": 600, "R": 1000}, "N2": {"L": 300, "R": 100}, "N3": {"L": 500, "R": 50}}
FLOWN = {"N1": 1000, "N2": 1000, "N3": 500}
B = -math.expm1(-1e-5)


@dataclass
class Worn:
    api: FleetApi
    beta: float
    eta: float

    @classmethod
    def of(cls, fleet):
        ok(fleet.load("aircraft", "aircraft,entry_into_service\nN3,2025-01-01"))
        ok(fleet.load("utilization", "aircraft,date,total_hours\nN3,2026-01-01,500"))
        ok(fleet.load("removals", REMOVALS))
        ok(fleet.patch("components/PUMP", rate_method="weibull"))
        fit = fleet.get("components/PUMP/reliability")["weibull"]
        return cls(fleet, fit["beta"], fit["eta"])

    def pump(self, age, exposure=1, flight=1, ratio=1):
        end = max(age + flight, exposure)
        rise = (end / self.eta) ** self.beta - ((end - exposure) / self.eta) ** self.beta
        return -math.expm1(-ratio * rise)

    def left_pumps(self, **options):
        return {name: self.pump(ages["L"], **options) for name, ages in AGES.items()}

    def with_b(self, rate, exposure="1 h"):
        """A new revision: the pump, and B at this rate."""
        tree = "id,type,inputs,rate,exposure\nTOP,and,A B,,\n"
        ok(self.api.upload("T", f"{tree}A,basic,,1e-4,{exposure}\nB,basic,,{rate},1 h"))
        self.api.work()
        return -math.expm1(-rate)


def weighted(by_aircraft):
    return sum(FLOWN[name] * p for name, p in by_aircraft.items()) / sum(FLOWN.values())
