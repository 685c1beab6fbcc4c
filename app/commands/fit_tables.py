"""Prints life data fits as tables for a terminal."""

from collections.abc import Callable, Mapping

from rich.console import RenderableType

from app.commands.terminal import (
    fact_grid,
    figure_column,
    plain,
    print_sections,
    table_of,
    warning_lines,
    word_column,
)
from app.core.lifedata.fits.comparison import LifeFit
from app.core.lifedata.fits.region import Bounds
from app.core.lifedata.fits.weibull import WeibullFit
from app.core.wording import hours, number

_SYMBOLS = {"rate": "λ", "beta": "β", "eta": "η", "mu": "μ", "sigma": "σ"}


def print_fit(fit: LifeFit, split: str, groups: Mapping[str, LifeFit]) -> None:
    warnings = fit.warnings + [
        f"{split.capitalize()} {value}: {warning}"
        for value, group in groups.items()
        for warning in group.warnings
    ]
    print_sections(
        [
            ("Life data (90 % bounds in brackets)", _summary(fit)),
            ("Weibull", _weibull(fit.weibull) if fit.weibull else [plain("No fit: see below.")]),
            ("Distributions (the lowest AICc fits best)", _ranking(fit)),
            ("Parameters", _parameters(fit)),
            (f"Weibull by {split}", _groups(split, groups)),
            ("Warnings", warning_lines(warnings)),
        ]
    )


def _summary(fit: LifeFit) -> list[RenderableType]:
    facts = [
        ("Failures", f"{fit.failures:,}"),
        ("Suspensions", f"{fit.suspensions:,}"),
        ("Total time", hours(fit.total_hours)),
        ("MTBF", _bounded(fit.mtbf, fit.mtbf_bounds, _age)),
    ]
    return [fact_grid(facts)]


def _weibull(fit: WeibullFit) -> list[RenderableType]:
    facts = [
        ("Shape β", _bounded(fit.beta, fit.beta_bounds, number)),
        ("Scale η", _bounded(fit.eta, fit.eta_bounds, _age)),
        ("B10 life", _bounded(fit.b10, fit.b10_bounds, _age)),
        ("MTTF", _age(fit.mttf)),
        ("Pattern", _pattern(fit.beta_bounds)),
    ]
    note = f"The data end at {hours(fit.oldest_age)}: any greater age is an extrapolation."
    return [fact_grid(facts), plain(note, "dim")]


def _pattern(beta_bounds: Bounds) -> str:
    lower, upper = beta_bounds
    if lower is not None and lower > 1:
        return "wear-out, which a constant rate hides"
    if upper is not None and upper < 1:
        return "infant mortality"
    return "the bounds on β allow a constant rate"


def _ranking(fit: LifeFit) -> list[RenderableType]:
    rows = [
        [
            each.name,
            str(each.rank or "–"),
            "–" if each.aicc is None else f"{each.aicc:,.2f}",
            _age(each.mttf),
            _age(each.b10),
        ]
        for each in fit.distributions
    ]
    columns = [word_column("Distribution"), *map(figure_column, ("Rank", "AICc", "MTTF", "B10"))]
    return [table_of(columns, rows)] if rows else []


def _parameters(fit: LifeFit) -> list[RenderableType]:
    rows = [
        [each.name, _SYMBOLS[p.name], _bounded(p.value, p.bounds, number), each.bounds_method]
        for each in fit.distributions
        for p in each.parameters
    ]
    columns = list(map(word_column, ("Distribution", "Parameter", "Value", "Bounds by")))
    return [table_of(columns, rows)] if rows else []


def _groups(split: str, groups: Mapping[str, LifeFit]) -> list[RenderableType]:
    rows = []
    for value, group in groups.items():
        weibull = group.weibull
        beta = _bounded(weibull.beta, weibull.beta_bounds, number) if weibull else "–"
        eta = _bounded(weibull.eta, weibull.eta_bounds, number) if weibull else "–"
        rows.append([value, f"{group.failures:,}", _age(group.mtbf), beta, eta])
    columns = [word_column(split.capitalize()), figure_column("Failures"), figure_column("MTBF")]
    return [table_of([*columns, word_column("β"), word_column("η, h")], rows)] if rows else []


def _bounded(value: float | None, bounds: Bounds, shown: Callable[[float | None], str]) -> str:
    lower, upper = ("no bound" if side is None else shown(side) for side in bounds)
    return f"{shown(value)} ({lower} to {upper})"


def _age(value: float | None) -> str:
    return hours(value) if value is None or value < 1e7 else f"{number(value)} h"
