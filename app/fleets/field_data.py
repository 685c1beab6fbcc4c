"""A fleet's estimates from the records in the database."""

from datetime import date
from typing import Any

from sqlalchemy.orm import Session

from app import clock
from app.core.caveats import Caveat
from app.core.editions import Edition
from app.core.lifedata.estimates import Estimates, RecordSource
from app.fleets.records import Records
from app.models.fleets import Fleet


# Of `Component`: mypy checks a bound here before it can see through mapped columns.
class FieldData(Estimates[Any]):
    """A past `today` leaves out the records dated after it. Findings are as known now."""

    def __init__(
        self,
        session: Session,
        fleet: Fleet,
        today: date | None = None,
        records: RecordSource[Any] | None = None,
        *,
        edition: Edition = Edition.CURRENT,
        cut_off: date | None = None,
    ) -> None:
        now = clock.today()
        today = today or now
        # The present has no cut-off: east of Greenwich, records are already dated tomorrow.
        cut_off = cut_off or (today if today < now else date.max)
        super().__init__(records or Records(session, fleet), today, cut_off, edition)
        self._session, self._fleet = session, fleet

    def as_of(self, day: date) -> "FieldData":
        return FieldData(self._session, self._fleet, day, self._records, edition=self.edition)

    @property
    def hours_caveats(self) -> list[Caveat]:
        return list(self._day.caveats)
