"""The methods by which a component's rate can be estimated."""

from enum import StrEnum


class RateMethod(StrEnum):
    DESIGN = "design"
    MTBF = "mtbf"
    MTBUR = "mtbur"
    WEIBULL = "weibull"
    POWER_LAW = "power_law"
    BAYES = "bayes"

    @property
    def label(self) -> str:
        return {
            "design": "design rate",
            "mtbf": "MTBF",
            "mtbur": "MTBUR",
            "weibull": "Weibull",
            "power_law": "power law",
            "bayes": "Bayes",
        }[self]

    @property
    def depends_on_age(self) -> bool:
        return self in (RateMethod.WEIBULL, RateMethod.POWER_LAW)
