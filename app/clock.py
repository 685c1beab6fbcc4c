"""Today's date, in UTC. The calculations are given a date, and never ask for it."""

from datetime import UTC, date, datetime, timedelta
from typing import Annotated

from pydantic import AfterValidator

from app.core.fields import Day


def today() -> date:
    return datetime.now(UTC).date()


def _already_happened(day: date) -> date:
    # East of Greenwich it is already tomorrow for up to 14 hours.
    if day > (datetime.now(UTC) + timedelta(hours=14)).date():
        raise ValueError(f"{day} is in the future")
    return day


PastDay = Annotated[Day, AfterValidator(_already_happened)]
