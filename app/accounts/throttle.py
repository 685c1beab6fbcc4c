"""Slows the guessing of passwords. Counts are in the database, so all web processes share them."""

from datetime import timedelta

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from app.accounts.secrets import hash_secret
from app.models.accounts import FailedSignIn

WINDOW = timedelta(minutes=15)
# The wider limits are higher, so that one stranger cannot shut a user out, nor one user an office.
MAX_FOR_BOTH, MAX_FOR_ADDRESS, MAX_FOR_NAME = 5, 50, 100

_LOCK = func.hashtext("cutwatch sign-in")


class SignInAttempt:
    def __init__(self, session: Session, username: str, address: str) -> None:
        # A digest, since people type their password here by mistake.
        self._session, self._name = session, hash_secret(username.strip().lower())
        self._address = address

    def is_allowed(self) -> bool:
        """Return whether the name and address are within their limits of failed sign-ins.

        It locks the name until the commit, so that a burst of attempts cannot pass the limit.
        """
        self._session.execute(select(func.pg_advisory_xact_lock(_LOCK, func.hashtext(self._name))))
        name, address = FailedSignIn.name == self._name, FailedSignIn.address == self._address
        counts = select(*(func.count().filter(each) for each in (name & address, address, name)))
        found = self._session.execute(counts.where(FailedSignIn.at > func.now() - WINDOW)).one()
        limits = (MAX_FOR_BOTH, MAX_FOR_ADDRESS, MAX_FOR_NAME)
        return all(count < limit for count, limit in zip(found, limits, strict=True))

    def note_failure(self) -> None:
        expired = select(FailedSignIn.id).where(FailedSignIn.at <= func.now() - WINDOW)
        unclaimed = expired.with_for_update(skip_locked=True)
        self._session.execute(delete(FailedSignIn).where(FailedSignIn.id.in_(unclaimed)))
        self._session.add(FailedSignIn(name=self._name, address=self._address))

    def note_success(self) -> None:
        own = delete(FailedSignIn).filter_by(name=self._name, address=self._address)
        self._session.execute(own)
