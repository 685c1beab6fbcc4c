"""The parts of an analysis that go beyond cut sets and importance, for a terminal."""

import math

from rich.console import RenderableType

from app.commands.terminal import fact_grid, figure_column, plain, table_of, word_column
from app.core.risk.analysis_result import Analysis
from app.core.risk.standards import LATENT_NOTE
from app.core.wording import gate_logic, hours, listed, number, reliability, scientific, shown_rrw


def gates(analysis: Analysis) -> list[RenderableType]:
    if not analysis.gates:
        return []
    headers = ["Probability", "Birnbaum", "RAW", "RRW", "Crit."]
    rows = (
        [
            row.gate,
            *map(scientific, (row.probability, row.birnbaum)),
            *map(number, (row.raw, shown_rrw(row.rrw, row.raw, row.rri), row.criticality)),
        ]
        for row in analysis.gates
    )
    return [table_of([word_column("Gate"), *map(figure_column, headers)], rows)]


def path_sets(analysis: Analysis) -> list[RenderableType]:
    if analysis.path_sets is None:
        return []
    rows = ([str(len(events)), " · ".join(events)] for events in analysis.path_sets)
    return [table_of([figure_column("Order"), word_column("Events that must not occur")], rows)]


def success_tree(analysis: Analysis) -> list[RenderableType]:
    if analysis.success_tree is None:
        return []
    rows = (
        [gate.name, gate_logic(gate.kind, gate.k, gate.at_most), ", ".join(gate.inputs)]
        for gate in analysis.success_tree
    )
    return [table_of(list(map(word_column, ("Gate", "Type", "Inputs"))), rows)]


def disjoint_products(analysis: Analysis) -> list[RenderableType]:
    products = analysis.disjoint_products
    if products is None:
        return []
    rows = (
        [scientific(term.probability), " · ".join(term.failed), " · ".join(term.working)]
        for term in products
    )
    columns = [figure_column("Probability"), word_column("Failed"), word_column("Working")]
    total = math.fsum(term.probability or 0.0 for term in products)
    summed = "" if analysis.missing_probabilities else f", which sum to {total:.6g}"
    return [table_of(columns, rows), plain(f"{len(products):,} terms{summed}.", "dim")]


def lifetime(analysis: Analysis) -> list[RenderableType]:
    life = analysis.lifetime
    if life is None:
        return []
    points = {point.hours: point for point in [*life.curve, life.at_mission_time]}
    rows = (
        [
            hours(t),
            reliability(p.reliability),
            scientific(p.unreliability),
            scientific(p.hazard_rate),
        ]
        for t, p in sorted(points.items())
    )
    columns = list(map(figure_column, ("Time", "R(t)", "1 − R(t)", "Hazard rate /h")))
    mttf = fact_grid([("MTTF", hours(life.mttf))])
    return [table_of(columns, rows), mttf, *(plain(note, "dim") for note in life.notes)]


def standards(analysis: Analysis) -> list[RenderableType]:
    civil, band = analysis.ac_25_1309, analysis.iec_61508
    facts = [("Single failures", listed(analysis.single_failures, 20) or "none")]
    if civil:
        met = ", ".join(name for name, meets in civil.meets.items() if meets) or "no class"
        bound = "at most " if analysis.truncated else ""
        flight = f"with flights of {hours(civil.flight_hours)}"
        facts += [
            ("Per flight hour", f"{bound}{scientific(civil.probability)}, {flight}"),
            ("AC 25.1309", f"meets the criteria for {met}"),
        ]
        if latent := [
            f"{e.event} (λT {scientific(e.expected_failures)})" for e in civil.latent_events
        ]:
            facts.append(("Latent events", f"{listed(latent, 20)}. {LATENT_NOTE}"))
    if band:
        sil = f"SIL {band.sil}" if band.sil else "below SIL 1"
        facts.append(("IEC 61508", f"{sil}, {band.demand} demand"))
    return [fact_grid(facts)]
