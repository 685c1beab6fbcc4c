"""A `cached_property` without a lock, as in Python 3.12.

That of Python 3.11 holds one lock for all instances of a class, so one slow calculation would stall
every other thread. With this one, two threads may each calculate the same value.
"""

import functools
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property(functools.cached_property):  # noqa: N801
        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            return instance.__dict__.setdefault(self.attrname, self.func(instance))
