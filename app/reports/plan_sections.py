"""Report sections on monitoring plans, their approval, notes, and the method."""

from collections.abc import Sequence
from datetime import date

from app import __version__
from app.assessments.doubts import Note
from app.core import wording
from app.models.fleets import Fleet
from app.plans.schemas import PlanOut
from app.profiles.service import ProfileOut
from app.reports.document import (
    Block,
    Cell,
    Heading,
    Paragraph,
    Section,
    Value,
    alarm,
    cell,
    facts,
    hours,
    identifier,
    percent,
    table,
)
from app.reports.reported import ReportedTree

_METHOD = (
    "The method follows SAE ARP 5150. Events are ranked by Fussell-Vesely importance, and those "
    "whose shares reach the plan's Pareto threshold are critical. The top event and the cut sets "
    "made of critical events are compared with the objective for the tree's severity. A "
    "probability at or above the objective is a breach. So is a fleet-wide probability that fails "
    "the risk profile's civil standard, if it has one.",
    "Each linked event takes its component's rate from service in place of its design rate. A "
    "component with no failures never gets a rate of zero. Where a rate depends on age, each "
    "aircraft is assessed with the ages of its own units, and the fleet's figure is their mean, "
    "weighted by the hours of the last year. Top event probabilities are exact unless marked ≤. "
    "Events are independent unless they are in a common-cause group.",
    "Cutwatch supports MIL-STD-882E, AC 25.1309 and IEC 61508. It does not claim compliance with "
    "them, or tool qualification.",
)


def selection(trees: Sequence[ReportedTree]) -> Section:
    rows: list[list[Value]] = []
    events = selected = 0
    for tree in trees:
        if tree.plan is None:
            rows.append([tree.code, *[None] * 7])
            continue
        chosen, summary = tree.plan.selection, tree.status.summary
        events, selected = events + chosen.event_count, selected + len(chosen.events)
        rows.append(
            [
                tree.code,
                *_part(chosen.event_count, len(chosen.events)),
                cell(summary.watch.linked).marked(tree.mark) if summary and summary.watch else None,
                chosen.cut_set_count,
                len(chosen.cut_sets),
                percent(chosen.coverage),
            ]
        )
    if rows:
        rows.insert(0, ["All trees", *_part(events, selected), *[None] * 4])
    headings = ["Tree", "Events in total", "Selected", "Percentage", "Selected and linked"]
    note = (
        "An event counts once for each tree that holds it. Coverage is the critical cut sets' "
        "share of the sum of all cut sets, at design rates."
    )
    headings += ["Critical cut sets", "Watched", "Coverage"]
    return Section("Selection summary", [table(headings, rows, note=note)])


def _part(total: int, selected: int) -> list[Value]:
    return [total, selected, percent(selected / total if total else None)]


def review_due(plan: PlanOut, today: date) -> Value:
    return cell(plan.review_due).marked("due now" if plan.review_due <= today else "")


def approvals(trees: Sequence[ReportedTree], today: date) -> Section:
    def row(tree: ReportedTree) -> list[Value]:
        if (plan := tree.plan) is None:
            return [tree.code, None, None, None, alarm("no plan"), None, None]
        approver = plan.approved_by or alarm("not approved")
        made: list[Value] = [identifier(plan.version), plan.created_at, plan.created_by]
        return [tree.code, *made, approver, plan.approved_at, review_due(plan, today)]

    headings = ["Tree", "Plan", "Made", "By", "Approved by", "On", "Review due"]
    return Section("Plan approval", [table(headings, map(row, trees))])


def method(fleet: Fleet, profile: ProfileOut, trees: Sequence[ReportedTree]) -> Section:
    life = [("Life of an aircraft", hours(fleet.life_hours))] if fleet.life_hours else []
    headings = ["Tree", "Assessment", "As of", "Revision", "Plan", "Profile", "Rates"]
    blocks: list[Block] = [
        *map(Paragraph, _METHOD),
        Heading("Versions"),
        facts(
            ("Software", f"Cutwatch {__version__}"),
            ("Risk profile", f"{profile.name} ({profile.code}, version {profile.version})"),
            ("Basis", profile.basis.label),
            ("Civil standard", profile.civil_standard.label if profile.civil_standard else "none"),
            ("Average flight", hours(fleet.average_flight_hours)),
            *life,
            ("Log position", identifier(fleet.log_position)),
        ),
        table(
            [*headings, "Log position", "Software"],
            map(_versions, trees),
            note="The log position counts the changes to the fleet's data. An assessment includes "
            "all those up to its own position, and is current until a later one affects its tree.",
            empty="No tree is assessed.",
        ),
    ]
    return Section("Method and versions", blocks)


def _versions(tree: ReportedTree) -> list[Value]:
    assessment, inputs = tree.status.assessment, tree.inputs
    if assessment is None or inputs is None:
        return [tree.label, Cell("none"), *[None] * 7]
    return [
        tree.label,
        identifier(assessment.id),
        assessment.as_of,
        identifier(assessment.plan.revision.number),
        identifier(assessment.plan.version),
        f"{inputs.profile} v{inputs.profile_version}",
        "upper bounds" if inputs.use_upper_bound else "point estimates",
        identifier(assessment.log_position),
        assessment.series.software_version,
    ]


def notes(found: Sequence[Note], signs: Sequence[tuple[str, list[str]]]) -> Section:
    """List one line for each kind of note, and each early sign. Each comes with its trees."""

    def listing(noun: str, messages: Sequence[tuple[str, list[str]]]) -> Block:
        return table([noun, "Trees"], ([text, wording.listed(on, 4)] for text, on in messages))

    lines = [(each.message, each.trees) for each in found]
    blocks = [Heading("Notes"), listing("Note (does not understate the risk)", lines)]
    blocks += [Heading("Early signs"), listing("Early sign (not a breach)", signs)]
    return Section("Notes and early signs", blocks)
