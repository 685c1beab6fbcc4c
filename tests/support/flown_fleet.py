"""Invented fleets whose records all agree, drawn from a seed."""

import random
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from tests.support.fleet_api import ok

LAST_DAY = date(2026, 12, 28)
TODAY = LAST_DAY + timedelta(days=1)
# Both pumps, so that an error in their rate is squared.
TREE = """id,type,inputs,rate,exposure
TOP,and,L R B,,
L,basic,,1e-3,1 h
R,basic,,1e-3,{check} h
B,basic,,1e-9,1 h
"""


def as_csv(rows):
    columns = list(dict.fromkeys(name for row in rows for name in row))
    lines = (",".join(str(row.get(name, "")) for name in columns) for row in rows)
    return "\n".join([",".join(columns), *lines])


@dataclass
class FlownFleet:
    """Ten aircraft with two pumps each. A `shape` above 1 makes the pumps wear out."""

    seed: int
    months: int
    daily_hours: float
    shape: float = 1.0
    months_between_readings: int = 1
    by_period: bool = False
    dates_of_entry: bool = True
    # Removals are logged only in the last so many months.
    months_logged: int | None = None
    start_is_stated: bool = True
    lives_flown: float = 1.0
    hours_on_removals: bool = True
    # Each aircraft states the log's start, and an eleventh is retired on the last day.
    more_dates: bool = False
    aircraft: list[dict] = field(default_factory=list)
    readings: list[dict] = field(default_factory=list)
    removals: list[dict] = field(default_factory=list)

    def __post_init__(self):
        dice = random.Random(self.seed)
        self.life = self.daily_hours * 30 * self.months / self.lives_flown
        self.log_start = _months_ago(self.months_logged or self.months)
        for number in range(10 + self.more_dates):
            self._fly(f"N{number}", dice)
        if self.more_dates:
            self.aircraft = [row | {"log_start": self.log_start} for row in self.aircraft]
            self.aircraft[-1]["retired"] = LAST_DAY
        self.removals.sort(key=lambda row: row["date"])

    def _fly(self, name, dice):
        months = self.months - dice.randrange(1 + self.months // 4)
        days = [_months_ago(back) for back in range(months, -1, -1)]
        pace = self.daily_hours * dice.uniform(0.8, 1.2)
        flown = [pace * (b - a).days * dice.uniform(0.7, 1.3) for a, b in pairwise(days)]
        totals = np.cumsum([0, *flown]).round(1)
        entry = {"entry_into_service": days[0]} if self.dates_of_entry else {}
        self.aircraft.append({"aircraft": name} | entry)
        read = sorted(range(months, 0, -self.months_between_readings))
        for before, at in pairwise([0, *read]):
            hours = {"total_hours": totals[at]}
            if self.by_period:
                hours = {"hours": round(totals[at] - totals[before], 1)}
            self.readings.append({"aircraft": name, "date": days[at]} | hours)
        for position in "LR":
            fitted = 0.0
            while (hours := fitted + dice.weibullvariate(self.life, self.shape)) < totals[-1]:
                day = date.fromordinal(int(np.interp(hours, totals, [d.toordinal() for d in days])))
                place = {"aircraft": name, "component": "PUMP", "position": position, "date": day}
                stated = {"aircraft_hours": round(hours, 1), "unit_hours": round(hours - fitted, 1)}
                outcome = {"kind": "unscheduled", "finding": "confirmed"}
                if day >= self.log_start:
                    key = {"external_id": f"R{len(self.removals)}"}
                    self.removals.append(
                        key | place | outcome | (stated if self.hours_on_removals else {})
                    )
                fitted = hours

    def load(self, new_fleet):
        stated = {"log_start": str(self.log_start)} if self.start_is_stated else {}
        fleet = new_fleet("FLOWN", **stated)
        ok(fleet.upload("T", TREE.format(check=max(1, round(self.life / 50))), "hazardous"))
        method = "weibull" if self.shape > 1 else "mtbur"
        tables = {
            "aircraft": as_csv(self.aircraft),
            "components": f"component,positions,rate_method\nPUMP,L R,{method}",
            "links": "tree,event,component,position\nT,L,PUMP,L\nT,R,PUMP,R",
            "utilization": as_csv(self.readings),
            "removals": as_csv(self.removals),
        }
        for table, content in tables.items():
            ok(fleet.load(table, content))
        return fleet


def _months_ago(months):
    year, month = divmod(LAST_DAY.year * 12 + LAST_DAY.month - 1 - months, 12)
    return LAST_DAY.replace(year=year, month=month + 1)
