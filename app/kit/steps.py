"""Work that can pause between its steps, so that many pieces can take each step together.

The processor then has that step's code at hand, and runs it faster.
"""

import time
from collections import deque
from collections.abc import Generator, Iterable
from typing import Any, Generic, TypeVar

from app.kit.errors import InputError

Result = TypeVar("Result")
# Each bare `yield` is a place to pause. None may stand inside a `with`.
Steps = Generator[None, None, Result]


class Work(Generic[Result]):
    def __init__(self, steps: Steps[Result]) -> None:
        self._steps = steps
        self._outcomes: list[Result | InputError] = []

    def advance(self) -> bool:
        """Returns whether steps are left. A refusal of its input waits for `finish`."""
        if not self._outcomes:
            try:
                next(self._steps)
            except StopIteration as end:
                self._outcomes.append(end.value)
            except InputError as refusal:
                self._outcomes.append(refusal)
        return not self._outcomes

    def finish(self) -> Result:
        while self.advance():
            pass
        if isinstance(outcome := self._outcomes[0], InputError):
            raise outcome
        return outcome


def side_by_side(works: Iterable[Work[Any]], seconds: float) -> None:
    """Advances them in turn, until all have ended or the time is up."""
    going, deadline = deque(works), time.monotonic() + seconds
    while going and time.monotonic() < deadline:
        if (work := going.popleft()).advance():
            going.append(work)
