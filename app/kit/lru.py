"""A cache in memory that threads can share."""

from collections.abc import Callable, Hashable
from threading import Lock
from typing import Generic, TypeVar

from cachetools import LRUCache

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


class LockedLRUCache(Generic[Key, Value]):
    """A thread-safe LRU cache with a limit on total size. An oversized value evicts all others."""

    def __init__(self, most: int, size_of: Callable[[Value], int]) -> None:
        self._values = LRUCache[Key, Value](most, lambda value: min(size_of(value), most))
        self._lock = Lock()

    def get(self, key: Key) -> Value | None:
        with self._lock:
            return self._values.get(key)

    def put(self, key: Key, value: Value) -> None:
        with self._lock:
            self._values[key] = value
