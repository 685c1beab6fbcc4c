"""A fleet's records in the form that the estimates take."""

from collections.abc import Iterable
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from app import clock
from app.core.lifedata.fleet_day import FleetDay
from app.core.lifedata.log import Log
from app.core.lifedata.uploaded_lives import UploadedLives
from app.database.bulk import among_ids
from app.fleets.kept_hours import fleet_today
from app.fleets.kept_logs import logs_of
from app.kit.lazy import cached_property
from app.models.components import Component, LifeTable
from app.models.fleets import Fleet

_TABLES = select(LifeTable).where(among_ids(LifeTable.component_id))


class Records:
    """One fleet's service record as one transaction sees it. Each part is fetched once."""

    def __init__(self, session: Session, fleet: Fleet) -> None:
        self._session, self._fleet = session, fleet
        self._logs: dict[int, Log] = {}
        self._tables: dict[int, UploadedLives] = {}

    @cached_property
    def _present(self) -> FleetDay:
        return fleet_today(self._session, self._fleet, clock.today())

    def fleet_on(self, today: date, cut_off: date) -> FleetDay:
        if (today, cut_off) == (self._present.today, date.max):
            return self._present
        return FleetDay(self._present.roster.until(cut_off), today)

    def log(self, component: Component) -> Log:
        if component.id not in self._logs:
            self.load([component])
        return self._logs[component.id]

    def life_table(self, component: Component) -> UploadedLives | None:
        self.log(component)
        return self._tables.get(component.id)

    def load(self, components: Iterable[Component]) -> None:
        if not (ids := {each.id for each in components if each.id not in self._logs}):
            return
        for table in self._session.scalars(_TABLES, {"ids": list(ids)}):
            lives = UploadedLives(table.file_name, table.complete_to, table.lives)
            self._tables[table.component_id] = lives
        logs = logs_of(self._session, ids)
        self._logs |= {key: self._present.possible(log) for key, log in logs.items()}
