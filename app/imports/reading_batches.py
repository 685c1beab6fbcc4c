"""A batch of readings needs the same consent as a file to undo a person's correction."""

from collections.abc import Sequence

from app.changes.batches import BatchResult, blaming_items
from app.changes.overwrites import Consent, require_consent
from app.changes.saving import stated
from app.changes.unit_of_work import FleetChange
from app.fleets.aircraft.batches import upsert_readings
from app.fleets.aircraft.schemas import ReadingItem
from app.imports.amendments import Amendments


def upsert_with_consent(
    change: FleetChange, items: Sequence[ReadingItem], consent: Consent
) -> BatchResult:
    amendments = Amendments(change, "reading", ("aircraft", "date"), for_batch=True)
    wanted, overwrites = list(items), []
    for index, item in enumerate(items):
        undone = amendments.undone_by(index + 1, item)
        if undone and consent.amendments == "keep":
            wanted[index] = ReadingItem.model_validate(amendments.kept_in(stated(item)))
        elif undone:
            overwrites.append(undone)
    with blaming_items():
        require_consent(overwrites, consent)
    result = upsert_readings(change, wanted)
    result.overwrites = overwrites
    return result
