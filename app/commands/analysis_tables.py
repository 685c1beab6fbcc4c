"""An analysis as tables for a terminal."""

from decimal import Decimal

from rich.console import RenderableType

from app.commands import further_tables
from app.commands.terminal import (
    fact_grid,
    figure_column,
    plain,
    print_sections,
    table_of,
    warning_lines,
    word_column,
)
from app.core.faulttree.event_model import EventModel
from app.core.risk.analysis_result import Analysis
from app.core.wording import number, percent, scientific, shown_rrw

_FORMULAS = {EventModel.EXPONENTIAL: "p = 1 − exp(−λT)", EventModel.LINEAR: "p = min(1, λT)"}


def print_analysis(analysis: Analysis) -> None:
    sections = [
        ("Most probable cut sets" if analysis.importance else "Smallest cut sets", _cut_sets),
        ("Cut sets by order", _orders),
        ("Importance (* critical, FV Fussell-Vesely, Crit. criticality)", _importance),
        ("Risk increase and reduction intervals", _intervals),
        ("Gates", further_tables.gates),
        ("Smallest minimal path sets", further_tables.path_sets),
        ('Success tree (each name means "does not occur")', further_tables.success_tree),
        ("Disjoint products", further_tables.disjoint_products),
        ("Critical events", _critical_events),
        ("Reliability over time", further_tables.lifetime),
        ("Standards", further_tables.standards),
        # Last, because the end of a long listing is what stays on the screen.
        ("Result", _summary),
        ("Warnings", lambda analysis: warning_lines(analysis.warnings)),
    ]
    print_sections((title, section(analysis)) for title, section in sections)


def _orders(analysis: Analysis) -> list[RenderableType]:
    rows = [[str(order), _count(count)] for order, count in analysis.cut_sets_by_order.items()]
    heading = "Kept" if analysis.truncated else "Count"
    return [table_of([figure_column("Order"), figure_column(heading)], rows)] if rows else []


def _intervals(analysis: Analysis) -> list[RenderableType]:
    rows = [[row.event, scientific(row.rii), scientific(row.rri)] for row in analysis.importance]
    columns = [word_column("Event"), figure_column("RII"), figure_column("RRI")]
    return [table_of(columns, rows)] if rows else []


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
    if analysis.truncated:
        bounds = f"from {scientific(probability.lower)} to {scientific(probability.upper)}"
        facts[1:4] = [("Probability", f"{bounds} (bounds: the analysis is truncated)")]
    if filters := _filters(analysis):
        facts.append(("Retained", f"{_count(analysis.retained_cut_set_count)} with {filters}"))
    return [fact_grid(facts)]


def _filters(analysis: Analysis) -> str:
    filters = []
    if analysis.cutoff is not None:
        filters.append(f"probability ≥ {analysis.cutoff:g}")
    if analysis.max_order is not None:
        filters.append(f"order ≤ {analysis.max_order}")
    if analysis.min_order is not None:
        filters.append(f"order ≥ {analysis.min_order}")
    return " and ".join([*filters, *analysis.containing])


def _cut_sets(analysis: Analysis) -> list[RenderableType]:
    if not analysis.cut_sets:
        return []
    table = table_of(
        [
            figure_column("#"),
            figure_column("Probability"),
            figure_column("Order"),
            word_column("Events"),
        ],
        (
            [
                str(rank),
                scientific(each.probability),
                str(len(each.events)),
                " · ".join(each.events),
            ]
            for rank, each in enumerate(analysis.cut_sets, analysis.offset + 1)
        ),
    )
    filters = _filters(analysis)
    note = (
        f"Listed: {len(analysis.cut_sets):,} of {_count(sum(analysis.cut_sets_by_order.values()))}"
    )
    note += " kept" if analysis.truncated else ""
    return [table, plain(f"{note}, only with {filters}." if filters else f"{note}.", "dim")]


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
            number(shown_rrw(row.rrw, row.raw, row.rri)),
            number(row.criticality),
        ]
        for row in analysis.importance
    )
    return [table_of([word_column("Event"), *map(figure_column, headers)], rows)]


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
    return [fact_grid(facts)]


def _percent(value: float | None) -> str:
    """Never rounded to all or nothing."""
    if value and value < 0.001:
        return "<0.1 %"
    return ">99.9 %" if value and 0.999 < value < 1 else percent(value)


def _count(value: int | None) -> str:
    if value is None:
        return "not counted"
    return f"{value:,}" if value < 10**24 else f"{Decimal(value):.2e}"
