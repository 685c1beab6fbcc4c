"""Version numbers for caches. Triggers change them with the records, so no writer can forget.

They are random, so that neither a rollback nor another database can repeat one for other records. A
backup leaves them out.
"""

from sqlalchemy import BigInteger
from sqlalchemy.orm import Mapped, mapped_column

from app.database.base import Base


class HoursVersion(Base):
    """The version of an aircraft, its readings, and its removals that state hours."""

    __tablename__ = "hours_versions"

    aircraft_id: Mapped[int] = mapped_column(BigInteger, primary_key=True, autoincrement=False)
    version: Mapped[int] = mapped_column(BigInteger)


class LogVersion(Base):
    """The version of a component's removals.

    A new removal changes it by an exclusive or with its `removal_mark`, so a reader can tell that
    nothing else has happened. Any other write draws a new number.
    """

    __tablename__ = "log_versions"

    component_id: Mapped[int] = mapped_column(BigInteger, primary_key=True, autoincrement=False)
    version: Mapped[int] = mapped_column(BigInteger)
