"""Says why a study or a what-if may not be shown as green."""

from collections.abc import Iterable

from app.assessments.doubt_schemas import doubt_id
from app.assessments.service import TreeStatus
from app.core.caveats import Caveat, merged
from app.core.wording import counted


def reasons_for_review(status: TreeStatus, caveats: Iterable[Caveat]) -> list[str]:
    """Return a sentence for each doubt that nobody has accepted, and for what is out of date.

    `caveats` are the study's own. Those of the last assessment count too, since only an assessment
    reads the logs for them.
    """
    code = status.tree.code
    own = {doubt_id(each, code): each for each in merged(caveats) if each.is_doubt}
    doubts = {each.id: f"{each.message} {each.action}" for each in status.open_doubts} | {
        name: f"{each.message} {each.action}"
        for name, each in own.items()
        if name not in status.acceptances
    }
    reasons = list(doubts.values())
    if count := status.unexplained_occurrences:
        reasons.append(
            f"The log shows that the failure condition may have happened: "
            f"{counted(count, 'occurrence is', 'occurrences are')} not explained."
        )
    if not status.up_to_date:
        reasons.append("The tree's assessment is out of date, so there may be other doubts.")
    return reasons
