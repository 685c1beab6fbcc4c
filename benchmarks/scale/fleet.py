"""An invented fleet and its ten years of service. A size and a last day always give the same.

Units fail independently, so the log has no common cause. In ten years of a large fleet, both
channels of a tree still fail on one day now and then by chance, and that raises occurrence alerts.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from app.core.lifedata.fits.lives import FloatArray
from app.core.lifedata.period import months_before

MONTHS = 120
_BASES = ("North", "South", "East", "West", "Central", "Island")
_SHOP_DAYS = 45


@dataclass(frozen=True)
class Size:
    name: str
    aircraft: int
    trees: int
    components: int
    removals: int


SIZES = {
    size.name: size
    for size in (
        Size("small", 20, 4, 30, 1_000),
        Size("usual", 200, 50, 300, 50_000),
        Size("large", 2_000, 100, 1_000, 500_000),
    )
}


@dataclass
class Part:
    code: str
    positions: list[str]
    # Above 1 if it wears out.
    beta: float
    method: str
    # Its units come back from the shop and are fitted again.
    rotable: bool
    # Of each removal: the aircraft's row, the position's column, the aircraft's hours.
    removals: list[tuple[int, int, float]] = field(default_factory=list)


class Fleet:
    def __init__(self, size: Size, today: date) -> None:
        self.size, self.today = size, today
        self._dice = dice = np.random.default_rng(size.removals)
        self.registrations = [f"X-{number:04}" for number in range(size.aircraft)]
        first = today.replace(day=1)
        # Entry into service, then each month's end.
        self.days = [months_before(first, back) - timedelta(1) for back in range(MONTHS, -1, -1)]
        monthly = dice.uniform(150, 330, (size.aircraft, 1))
        flown = monthly * dice.uniform(0.7, 1.3, (size.aircraft, MONTHS))
        self.totals: FloatArray = np.pad(flown.cumsum(axis=1), ((0, 0), (1, 0))).round(1)
        self.parts = [self._part(number) for number in range(size.components)]
        self._fail_units()

    def _part(self, number: int) -> Part:
        dice, wears = self._dice, number % 10 == 0
        quantity = dice.choice([1, 2, 4], p=[0.35, 0.55, 0.1])
        # Some wear-out has yet to be noticed, and hides behind a constant rate.
        methods = ["weibull"] * 4 + ["mtbur"] if wears else ["mtbur"] * 8 + ["mtbf", "bayes"]
        return Part(
            code=f"C-{number:04}",
            positions=[str(position + 1) for position in range(quantity)],
            beta=float(dice.uniform(2, 4)) if wears else 1.0,
            method=str(dice.choice(methods)),
            rotable=not wears and dice.random() < 0.3,
        )

    def _fail_units(self) -> None:
        """As in service, a few components make many of the removals."""
        dice, ends = self._dice, self.totals[:, -1]
        weights = dice.lognormal(0, 0.9, len(self.parts))
        wanted = self.size.removals * weights / weights.sum()
        for part, count in zip(self.parts, wanted, strict=True):
            if part.beta > 1:
                self._wear_out(part, count)
        steady = [row for row, part in enumerate(self.parts) if part.beta == 1]
        left = self.size.removals - sum(len(part.removals) for part in self.parts)
        counts = dice.multinomial(left, weights[steady] / weights[steady].sum())
        for row, count in zip(steady, counts, strict=True):
            aircraft = dice.choice(len(ends), count, p=ends / ends.sum())
            columns = dice.integers(len(self.parts[row].positions), size=count)
            hours = dice.random(count) * ends[aircraft]
            self.parts[row].removals += zip(aircraft.tolist(), columns.tolist(), hours, strict=True)

    def _wear_out(self, part: Part, about: float) -> None:
        ends = self.totals[:, -1:]
        each = about / (len(ends) * len(part.positions))
        eta = float(ends.mean()) / (each ** (1 / part.beta) if each < 1 else each)
        hours = np.zeros((len(ends), len(part.positions)))
        while (hours < ends).any():
            hours += eta * self._dice.weibull(part.beta, hours.shape)
            rows, columns = np.nonzero(hours < ends)
            part.removals += zip(rows.tolist(), columns.tolist(), hours[rows, columns], strict=True)

    def rate_of(self, part: Part) -> float:
        return (len(part.removals) + 1) / (self.totals[:, -1].sum() * len(part.positions))

    @cached_property
    def _ordinals(self) -> list[int]:
        return [day.toordinal() for day in self.days]

    def day_at(self, row: int, hours: float) -> date:
        return date.fromordinal(int(np.ceil(np.interp(hours, self.totals[row], self._ordinals))))

    def aircraft_table(self) -> Iterator[str]:
        yield "aircraft,serial_number,base,entry_into_service"
        for row, name in enumerate(self.registrations):
            yield f"{name},{1000 + row},{_BASES[row % len(_BASES)]},{self.days[0]}"

    def components_table(self) -> Iterator[str]:
        yield "component,name,part_numbers,positions,rate_method,repairable,ata"
        for number, part in enumerate(self.parts):
            yield (
                f"{part.code},Invented unit {number},P{part.code},{' '.join(part.positions)},"
                f"{part.method},{part.rotable},{21 + number % 18}"
            )

    def utilization_table(self) -> Iterator[str]:
        yield "aircraft,date,total_hours"
        for name, totals in zip(self.registrations, self.totals.tolist(), strict=True):
            for day, total in zip(self.days[1:], totals[1:], strict=True):
                yield f"{name},{day},{total}"

    def removals_table(self) -> Iterator[str]:
        """In order of date, so that a component's rows lie scattered as they would."""
        yield (
            "date,external_id,aircraft,part_number,position,kind,finding,aircraft_hours,"
            "serial_off,serial_on,reason"
        )
        yield from sorted(row for number in range(len(self.parts)) for row in self._log_of(number))

    def _log_of(self, number: int) -> Iterator[str]:
        part, dice = self.parts[number], np.random.default_rng(number)
        fitted: dict[tuple[int, int], str] = {}
        shelf: list[tuple[date, str]] = []
        dated = sorted(
            (self.day_at(row, hours), hours, row, at) for row, at, hours in part.removals
        )
        for count, (day, hours, row, column) in enumerate(dated):
            off, on = fitted.get((row, column), f"F{row}-{column}"), f"S{count}"
            if part.rotable:
                shelf.append((day + timedelta(_SHOP_DAYS), off))
                on = shelf.pop(0)[1] if shelf[0][0] <= day else on
            fitted[row, column] = on
            outcome, no_position, no_hours = dice.random(3)
            kind, finding = "unscheduled", "confirmed" if outcome < 0.7 else "no_fault_found"
            if outcome > 0.92:
                kind, finding = "scheduled", ""
            elif (self.today - day).days < _SHOP_DAYS:
                finding = "pending"
            yield (
                f"{day},WO-{number}-{count},{self.registrations[row]},P{part.code},"
                f"{'' if no_position < 0.02 else part.positions[column]},{kind},{finding},"
                f"{'' if no_hours < 0.1 else round(hours, 1)},{off},{on},Invented defect report"
            )
