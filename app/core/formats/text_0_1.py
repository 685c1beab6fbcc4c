"""Converts the two kinds of text file that only release 0.1.0 read, so that its bundles verify.

They are UTF-16 with no byte order mark, and UTF-8 with stray Windows-1252 letters.
"""

import re
from contextlib import suppress

from app.core.formats.source import SourceFile

_UNMARKED_UTF_16 = {
    "utf-16-le": re.compile(rb"(?:[^\0]\0){8}"),
    "utf-16-be": re.compile(rb"(?:\0[^\0]){8}"),
}
_DECLARES_A_CODE_PAGE = re.compile(rb"\s*<\?xml[^>]{0,80}encoding\s*=\s*[\"'](?!utf-8)", re.I)
_STRAY_BYTES = re.compile(r"[\udc80-\udcff]+")


def as_read_by_0_1(source: SourceFile, encoding: str | None) -> SourceFile:
    """Return such a file in marked UTF-8, and any other as it is. `encoding` is the user's."""
    content = source.content
    with suppress(UnicodeError):
        for codec, start in _UNMARKED_UTF_16.items():
            if start.match(content):
                return SourceFile(source.name, content.decode(codec).encode("utf-8-sig"))
        # Workbooks, archives and marked UTF-16 all have NUL bytes.
        if not (encoding or b"\0" in content or _DECLARES_A_CODE_PAGE.match(content)):
            text, strays = _STRAY_BYTES.subn(_as_cp1252, content.decode(errors="surrogateescape"))
            if strays:
                return SourceFile(source.name, text.encode("utf-8-sig"))
    return source


def only_0_1_reads(source: SourceFile, encoding: str | None) -> bool:
    """Return whether today's readers would refuse the file's text, or garble its accents."""
    converted = as_read_by_0_1(source, encoding)
    if converted is source:
        return False
    return converted.content.decode("utf-8-sig") != source.content.decode("cp1252", "replace")


def _as_cp1252(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252")
