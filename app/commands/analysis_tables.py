"""An analysis as tables for a terminal."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from rich import box
from rich.console import Console, RenderableType
from rich.table import Column, Table
from rich.text import Text

from app.faulttree.model import EventModel
from app.risk.analysis_result import Analysis, EventImportance
from app.wording import number, percent, scientific

_FORMULAS = {EventModel.EXPONENTIAL: "p = 1 − exp(−λT)", EventModel.LINEAR: "p = min(1, λT)"}


def print_analysis(analysis: Analysis) -> None:
    console = Console()
    sections = [
        ("Most probable cut sets" if analysis.importance else "Smallest cut sets", _cut_sets),
        ("Importance (* critical, FV Fussell-Vesely, Crit. criticality)", _importance),
        ("Critical events", _critical_events),
        # Last, because the end of a long listing is what stays on the screen.
        ("Result", _summary),
        ("Warnings", _warnings),
    ]
    for title, section in sections:
        if parts := section(analysis):
            console.print(Text(title, "bold"), *parts, sep="\n")
            console.print()


def _summary(analysis: Analysis) -> list[RenderableType]:
    model, probability = analysis.event_model, analysis.probability
    facts = [
        ("Top event", ": ".join(filter(None, [analysis.top, analysis.description]))),
        ("Exact probability", scientific(probability.exact)),
        ("Rare event sum", scientific(probability.rare_event)),
        ("Min cut upper bound", scientific(probability.mcub)),
        ("Mission time", f"{analysis.mission_time:,.10g} h"),
        ("Event model", f"{model}, {_FORMULAS[model]}"),
        ("Events", _count(analysis.event_count)),
        ("Minimal cut sets", _count(analysis.cut_set_count)),
    ]
    if filters := _filters(analysis):
        facts.append(("Retained", f"{_count(analysis.retained_cut_set_count)} with {filters}"))
    return [_facts(facts)]


def _filters(analysis: Analysis) -> str:
    filters = []
    if analysis.cutoff is not None:
        filters.append(f"probability ≥ {analysis.cutoff:g}")
    if analysis.max_order is not None:
        filters.append(f"order ≤ {analysis.max_order}")
    return " and ".join(filters)


def _cut_sets(analysis: Analysis) -> list[RenderableType]:
    if not analysis.cut_sets:
        return []
    table = _table(
        [_figures("#"), _figures("Probability"), _figures("Order"), _words("Events")],
        (
            [
                str(rank),
                scientific(each.probability),
                str(len(each.events)),
                " · ".join(each.events),
            ]
            for rank, each in enumerate(analysis.cut_sets, 1)
        ),
    )
    filters = _filters(analysis)
    note = f"Listed: {len(analysis.cut_sets):,} of {_count(analysis.cut_set_count)}"
    return [table, Text(f"{note}, only with {filters}." if filters else f"{note}.", "dim")]


def _importance(analysis: Analysis) -> list[RenderableType]:
    if not analysis.importance:
        return []
    critical = set(analysis.critical.events)
    headers = ["Prob.", "FV", "Share", "Birnbaum", "RAW", "RRW", "Crit."]
    rows = (
        [
            row.event + (" *" if row.event in critical else ""),
            scientific(row.probability),
            number(row.fussell_vesely),
            _percent(row.share),
            scientific(row.birnbaum),
            number(row.raw),
            _risk_reduction_worth(row),
            number(row.criticality),
        ]
        for row in analysis.importance
    )
    return [_table([_words("Event"), *map(_figures, headers)], rows)]


def _critical_events(analysis: Analysis) -> list[RenderableType]:
    critical = analysis.critical
    if not critical.events:
        return []
    facts = [
        ("Events", f"{len(critical.events):,}: {', '.join(critical.events)}"),
        ("Share", f"{_percent(critical.share)} (threshold {critical.threshold * 100:g} %)"),
        ("Their cut sets", _count(critical.cut_set_count)),
        ("Coverage", f"{_percent(critical.coverage)} of the rare event sum"),
    ]
    for rank, suggestion in enumerate(critical.suggestions):
        advice = f"{_percent(suggestion.coverage)} by adding {', '.join(suggestion.events)}"
        facts.append(("" if rank else "Could rise to", advice))
    return [_facts(facts)]


def _warnings(analysis: Analysis) -> list[RenderableType]:
    return [_text(f"- {warning}", "yellow") for warning in analysis.warnings]


def _facts(facts: Iterable[tuple[str, str]]) -> Table:
    grid = Table.grid(Column(width=21, no_wrap=True), _words(""))
    for fact in facts:
        grid.add_row(*map(_text, fact))
    return grid


def _table(columns: Sequence[Column], rows: Iterable[Sequence[str]]) -> Table:
    table = Table(
        *columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1)
    )
    for row in rows:
        table.add_row(*map(_text, row))
    return table


def _figures(header: str) -> Column:
    return Column(header, justify="right", no_wrap=True)


def _words(header: str) -> Column:
    """Folded, never cut short: two long names may differ only at the end."""
    return Column(header, overflow="fold")


def _text(words: str, style: str = "") -> Text:
    """Users' text, with no markup read from it and no control codes passed to the terminal."""
    return Text("".join(each if each.isprintable() else " " for each in words), style)


def _risk_reduction_worth(row: EventImportance) -> str:
    """Null is infinite, unless the top's probability is zero and RAW has no value either."""
    return "∞" if row.rrw is None and row.raw is not None else number(row.rrw)


def _percent(value: float | None) -> str:
    """Never rounded to all or nothing."""
    if value and value < 0.001:
        return "<0.1 %"
    return ">99.9 %" if value and 0.999 < value < 1 else percent(value)


def _count(value: int | None) -> str:
    if value is None:
        return "not counted"
    return f"{value:,}" if value < 10**24 else f"{Decimal(value):.2e}"
