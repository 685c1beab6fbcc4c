"""Lets requests that would queue for one lock share a transaction, and so one wait for the disk."""

from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Future
from threading import Condition
from typing import Generic, TypeVar

from sqlalchemy.orm import Session

Item = TypeVar("Item")
Result = TypeVar("Result")
# For each item its result, or the error with which it was refused before anything was written.
Write = Callable[[Sequence[Item]], Sequence[Result | Exception]]


class _GroupFailedError(Exception):
    """Nothing was stored, and the fault may be another item's."""


class Groups(Generic[Item, Result]):
    """Nobody waits for company: a group is whoever arrived while the one before was at work."""

    def __init__(self) -> None:
        self._changed = Condition()
        self._waiting: dict[Hashable, list[tuple[Item, Future[Result]]]] = {}
        self._at_work: set[Hashable] = set()

    def commit(
        self, session: Session, lock: Hashable, item: Item, write: Write[Item, Result]
    ) -> Result:
        """`write` uses `session`, and may be given others' items. Returns after the commit."""
        own = Future[Result]()
        with self._changed:
            self._waiting.setdefault(lock, []).append((item, own))
            self._changed.wait_for(lambda: own.done() or lock not in self._at_work)
            if group := [] if own.done() else self._waiting.pop(lock):
                self._at_work.add(lock)
        if group:
            try:
                _commit(session, group, write)
            finally:
                with self._changed:
                    self._at_work.remove(lock)
                    self._changed.notify_all()
        if isinstance(own.exception(), _GroupFailedError):
            _commit(session, [(item, own := Future())], write)
        return own.result()


def _commit(
    session: Session, group: Sequence[tuple[Item, Future[Result]]], write: Write[Item, Result]
) -> None:
    committing = False
    try:
        outcomes = write([item for item, _ in group])
        if all(isinstance(outcome, Exception) for outcome in outcomes):
            session.rollback()
        committing = True
        session.commit()
    except Exception as error:
        # A commit whose answer was lost may have succeeded, so it is never repeated.
        final = committing or len(group) == 1
        for _, future in group:
            future.set_exception(error if final else _GroupFailedError())
        session.rollback()
        return
    for (_, future), outcome in zip(group, outcomes, strict=True):
        if isinstance(outcome, Exception):
            future.set_exception(outcome)
        else:
            future.set_result(outcome)
