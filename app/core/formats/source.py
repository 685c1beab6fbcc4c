"""A file as a user gave it."""

from dataclasses import dataclass
from pathlib import Path

from app.kit.errors import InputError


@dataclass(frozen=True)
class SourceFile:
    name: str
    content: bytes


def read_file(path: Path) -> SourceFile:
    try:
        return SourceFile(str(path), path.read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
