"""Python 3.11's `cached_property` holds one lock for all instances of a class.

A heavy tree or a slow query would then stall every other thread. This one is 3.12's in effect:
two threads may each work out the same value.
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
