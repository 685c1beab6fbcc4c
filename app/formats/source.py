"""A file as a user gave it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SourceFile:
    name: str
    content: bytes
