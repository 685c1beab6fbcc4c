"""Resolves the path in an include directive to one of the uploaded files."""

import posixpath
import re
from collections.abc import Callable, Sequence
from urllib.parse import unquote

from app.core.formats.source import SourceFile

# Returns the file that a path in the including file names. The same path must give an equal file.
Include = Callable[[SourceFile, str], SourceFile]

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:|//")


class IncludeError(Exception):
    """A file cannot be included. The message gives the cause; the reader adds the place."""


def included_path(written: str, is_escaped: bool) -> str:
    path = (unquote(written) if is_escaped else written).strip().replace("\\", "/")
    if not path or "\0" in path:
        raise IncludeError("it names no file")
    if _URL.match(path):
        raise IncludeError("it is a URL, and only files can be included")
    return path


def among(files: Sequence[SourceFile]) -> Include:
    """Return an `Include` that finds files among `files` only.

    An upload loses its folders, so a bare file name matches if only one file has it.
    """

    def find(including: SourceFile, path: str) -> SourceFile:
        wanted = posixpath.normpath(posixpath.join(posixpath.dirname(_path(including)), path))
        found = {file for file in files if _path(file) == wanted} or {
            file for file in files if _path(file) == posixpath.basename(wanted)
        }
        if len(found) != 1:
            cause = "several of the given files have" if found else "none of the given files has"
            raise IncludeError(f"{cause} that name")
        [file] = found
        if (other := meant.setdefault(file, wanted)) != wanted:
            raise IncludeError(f"the given file {file.name} already stands for {other}")
        return file

    meant: dict[SourceFile, str] = {}
    return find


def _path(file: SourceFile) -> str:
    return posixpath.normpath(file.name.replace("\\", "/"))
