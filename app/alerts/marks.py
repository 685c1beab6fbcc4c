"""What keeps an alert from flapping.

A mark is a threshold that an alert has reached: the objective, the civil standard, a level, a risk,
or one aircraft's breach. It is set at the threshold itself, and dropped only once the figure is
clearly below or has stayed below. An alert is live while it holds a breach, and escalates when it
gains a mark.
"""

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from datetime import date, timedelta

from app.core.risk.profiles import Risk, RiskProfile, Severity, Verdict, reaches

CLEARLY_BELOW = 0.9
SETTLING_TIME = timedelta(days=30)
# A forecast that comes sooner by more than this is news.
MUCH_SOONER = timedelta(days=30)
BREACH = "breach"
CIVIL_BREACH = f"{BREACH} of the civil standard"

# For each mark, the ISO date since which the figure has been just below it, if it is.
Held = Mapping[str, str | None]


def breach_of(aircraft: str) -> str:
    return f"{BREACH} on {aircraft}"


def renamed(held: Held, new_names: Mapping[str, str]) -> dict[str, str | None]:
    """Return the marks with each aircraft under its new registration."""
    marks = {breach_of(old): breach_of(new) for old, new in new_names.items()}
    return {marks.get(mark, mark): since for mark, since in held.items()}


def any_breach(marks: Iterable[str]) -> bool:
    return any(mark.startswith(BREACH) for mark in marks)


@dataclass(frozen=True)
class Scale:
    profile: RiskProfile
    severity: Severity

    @property
    def at_objective(self) -> Verdict:
        return self.judge(self.profile.objectives.get(self.severity, 0.0))

    def judge(self, probability: float) -> Verdict:
        return self.profile.judge(probability, self.severity)

    def breaches(self, probability: float) -> bool:
        return self.profile.breaches(probability, self.severity)

    def marks(self, probability: float) -> set[str]:
        """The levels and risks at or below this figure's, but for those that every figure has."""
        levels = [each for each in self.profile.levels if reaches(probability, each.lower_bound)]
        risks = list(Risk)[1 : levels[0].risk(self.severity).rank + 1]
        return {f"level {each.code}" for each in levels[:-1]} | {f"{each} risk" for each in risks}


def still_held(held: Held, reached: Set[str], near: Set[str], day: date) -> dict[str, str | None]:
    below = {mark: held[mark] or str(day) for mark in (held.keys() - reached) & near}
    lapsed_if_by = str(day - SETTLING_TIME)
    recent = {mark: since for mark, since in below.items() if since > lapsed_if_by}
    return {**recent, **dict.fromkeys(reached)}
