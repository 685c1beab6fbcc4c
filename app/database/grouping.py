"""Lets requests that would queue for one lock share a transaction, and so one wait for the disk."""

import time
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Future
from threading import Condition, Lock
from typing import Generic, NamedTuple, TypeVar

from sqlalchemy.orm import Session

Item = TypeVar("Item")
Result = TypeVar("Result")
# For each item its result, or the error with which it was refused before anything was written.
Write = Callable[[Sequence[Item]], Sequence[Result | Exception]]

# A crowd is waited for so many times as long as its last write took. It therefore lasts only while
# senders come faster than they could be written one by one.
_LEAST_CROWD, _PATIENCE, _LONGEST_WAIT_SECONDS = 4, 3, 0.1


class _Crowd(NamedTuple):
    size: int
    awaited_until: float


class _GroupFailedError(Exception):
    """Nothing was stored, and the fault may be another item's."""


class Groups(Generic[Item, Result]):
    """A group is whoever arrived while the one before was at work.

    A crowd of senders is given a moment to come back, or it would split into small groups.
    """

    def __init__(self) -> None:
        self._guard = Lock()
        self._changed, self._arrived = Condition(self._guard), Condition(self._guard)
        self._waiting: dict[Hashable, list[tuple[Item, Future[Result]]]] = {}
        self._at_work: set[Hashable] = set()
        self._crowds: dict[Hashable, _Crowd] = {}

    def commit(
        self, session: Session, lock: Hashable, item: Item, write: Write[Item, Result]
    ) -> Result:
        """`write` uses `session`, and may be given others' items. Returns after the commit."""
        own = Future[Result]()
        if group := self._join(lock, item, own):
            start = time.monotonic()
            try:
                _commit(session, group, write)
            finally:
                self._give_way(lock, len(group), time.monotonic() - start)
        if isinstance(own.exception(), _GroupFailedError):
            _commit(session, [(item, own := Future())], write)
        return own.result()

    def _join(
        self, lock: Hashable, item: Item, own: Future[Result]
    ) -> list[tuple[Item, Future[Result]]]:
        """Returns the group to write, or none if another has written the item."""
        with self._guard:
            (waiting := self._waiting.setdefault(lock, [])).append((item, own))
            self._arrived.notify_all()
            self._changed.wait_for(lambda: own.done() or lock not in self._at_work)
            if own.done():
                return []
            self._at_work.add(lock)
            if crowd := self._crowds.pop(lock, None):
                seconds = crowd.awaited_until - time.monotonic()
                self._arrived.wait_for(lambda: len(waiting) >= crowd.size, seconds)
            return self._waiting.pop(lock)

    def _give_way(self, lock: Hashable, written: int, seconds: float) -> None:
        now = time.monotonic()
        with self._guard:
            self._crowds = {key: c for key, c in self._crowds.items() if c.awaited_until > now}
            if (senders := written + len(self._waiting.get(lock, ()))) >= _LEAST_CROWD:
                wait = min(_PATIENCE * seconds, _LONGEST_WAIT_SECONDS)
                self._crowds[lock] = _Crowd(senders, now + wait)
            self._at_work.remove(lock)
            self._changed.notify_all()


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
