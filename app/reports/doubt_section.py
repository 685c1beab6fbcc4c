"""The report section on doubts and occurrences, with engineers' answers to them."""

from app.assessments.doubts import Doubt
from app.assessments.occurrences import OccurrenceOut
from app.core.wording import listed
from app.reports.document import Block, Heading, Section, Value, alarm, table
from app.reports.fleet_state import FleetState
from app.reports.reported import assessed, cut_set_text, probability_of


def doubts_and_occurrences(state: FleetState) -> Section:
    occurrences = sorted(
        state.occurrences,
        key=lambda each: (bool(each.explanation), -each.date.toordinal(), each.id),
    )
    blocks = [
        Heading("Doubts"),
        table(
            ["Doubt", "Trees", "What settles it", "Accepted by", "On", "Because"],
            map(_doubt, state.dashboard.doubts),
            note="A doubt could mean that the true risk is higher than shown. The status "
            "cannot be green until it is settled or an engineer accepts it. An acceptance lapses "
            "when the facts change.",
            empty="There are no doubts.",
            whole=True,
        ),
        Heading("Occurrences"),
        table(
            ["Date", "Aircraft", "Tree", "Cut set", "Explained by", "On", "Explanation"],
            map(_occurrence, occurrences),
            note="All the events of a cut set were confirmed failed on one aircraft at once, so "
            "the failure condition may have happened.",
            empty="The log shows no cut set with all its events failed at once.",
            whole=True,
        ),
    ]
    return Section("Doubts and occurrences", [*blocks, *_observed_rates(state)])


def _doubt(doubt: Doubt) -> list[Value]:
    answer: list[Value] = [alarm("not accepted"), None, None]
    if given := doubt.acceptance:
        answer = [given.accepted_by, given.accepted_at, given.reason]
    return [doubt.message, listed(doubt.trees, 4), doubt.action, *answer]


def _occurrence(each: OccurrenceOut) -> list[Value]:
    answer: list[Value] = [each.explained_by or alarm("not explained"), each.explained_at]
    return [
        each.date,
        each.aircraft,
        each.tree,
        cut_set_text(each.events),
        *answer,
        each.explanation,
    ]


def _observed_rates(state: FleetState) -> list[Block]:
    rows: list[list[Value]] = [
        [
            tree.label,
            seen.occurrences,
            round(seen.flight_hours),
            probability_of(seen).marked(tree.mark),
            tree.probability(summary.top),
            summary.basis.label,
        ]
        for tree, summary in assessed(state.trees)
        if (seen := summary.observed)
    ]
    headings = ["Tree", "Occurrences", "Flight hours", "Observed", "Computed", "Basis"]
    return [Heading("Observed against computed"), table(headings, rows)] if rows else []
