"""Times the assessment of 2,000 aircraft on System 1. Exits with 1 if it misses its target."""

import math
import sys
from datetime import date

import numpy as np

from app.core.faulttree.event_model import EventModel
from app.core.lifedata.fits.age_law import AgeLaw
from app.core.lifedata.methods import RateMethod
from app.core.lifedata.reliability import FieldRate
from app.core.lifedata.utilization import FleetUtilization
from app.core.risk.ageing import ComponentAges, InstalledUnits
from app.core.risk.aircraft_figures import AircraftFigures
from app.core.risk.assessment import assess
from app.core.risk.assessment_inputs import AssessmentInputs, EventLink
from app.core.risk.assessor import Assessor
from app.core.risk.fleet_model import FleetModel
from app.core.risk.plan import PlanParameters, select_for_plan
from app.core.risk.profiles import DEFAULT_PROFILE, Severity, built_in_profiles
from app.core.risk.solving import TreeCase, solve
from benchmarks.measuring import best_time, machine, print_header, print_row, read
from benchmarks.system1 import TREE

COUNT, TARGET_MS = 2000, 50
TODAY = date(2026, 1, 1)
LAW = AgeLaw(beta=3.39352685, eta=1162.35923)


def fleet(ages: np.ndarray, daily_hours: np.ndarray) -> Assessor:
    names = tuple(f"AC-{row:04}" for row in range(COUNT))
    utilization = FleetUtilization(
        names, daily_hours / daily_hours.sum(), daily_hours, np.full(COUNT, TODAY.toordinal())
    )
    weibull, mtbur = RateMethod.WEIBULL, RateMethod.MTBUR
    inputs = AssessmentInputs(
        severity=Severity.CATASTROPHIC,
        profile=DEFAULT_PROFILE,
        profile_version=1,
        flight_hours=1,
        links={
            "EB7": EventLink(component="A", position="1"),
            "EB33": EventLink(component="A", position="2"),
            "EB63": EventLink(component="B"),
        },
        rates={
            "A": FieldRate(requested=weibull, method=weibull, law=LAW, unit_hours=1),
            "B": FieldRate(requested=mtbur, method=mtbur, rate=1 / 4414.3, unit_hours=1),
        },
    )
    tree = solve(TreeCase(read(TREE), "TOP", EventModel.LINEAR, 1))
    units = InstalledUnits(utilization, {"A": ComponentAges(["1", "2"], ages)})
    return Assessor(tree, built_in_profiles()[DEFAULT_PROFILE], inputs, units)


def check(assessor: Assessor, ages: np.ndarray, aircraft: AircraftFigures) -> None:
    """Each aircraft again, alone on the diagram."""
    totals = {figure.event: figure.probability for figure in FleetModel.of(assessor).figures}
    for verdict in aircraft:
        age = ages[int(verdict.aircraft[3:])]
        first, second = ((age + 1) / LAW.eta) ** LAW.beta - (age / LAW.eta) ** LAW.beta
        p = assessor.tree.case.vector(totals | {"EB7": first, "EB33": second})
        assert math.isclose(verdict.probability, assessor.tree.bounds(p)[1], rel_tol=1e-9)


def main() -> int:
    chance = np.random.default_rng(1)
    ages = chance.uniform(0, 1500, (COUNT, 2))
    assessor = fleet(ages, chance.uniform(1, 10, COUNT))
    selection = select_for_plan(assessor.tree, PlanParameters())

    def run() -> AircraftFigures:
        return assess(FleetModel.of(assessor), selection, TODAY, date(2027, 1, 1)).aircraft

    check(assessor, ages, run())
    taken = best_time(run, 20) * 1e3
    print(f"{machine()}.\n")
    print_header(f"{COUNT:,} aircraft", "Time", "Target")
    print_row("Assessment, with every aircraft's forecast", f"{taken:.1f} ms", f"{TARGET_MS} ms")
    return int(taken >= TARGET_MS)


if __name__ == "__main__":
    sys.exit(main())
