"""Bytes to text, and text to the form in which names are compared."""

import codecs
import re
import unicodedata
from contextlib import suppress

from app.core.caveats import CaveatKind
from app.core.formats.diagnostics import Diagnostics
from app.core.formats.source import SourceFile
from app.kit.errors import InputError

GUESSED_ENCODING = CaveatKind("guessed_encoding", "Letters were read as Windows-1252")

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_FILES = {b"%PDF": "a PDF", b"\x1f\x8b": "a gzip archive", b"{\\rtf": "a rich text document"}
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,80}encoding\s*=\s*[\"']([\w.-]+)")
_CHARACTER_SET = re.compile(r"ascii|utf-(8|16|32).*|(cp|iso8859|mac-|koi8|gb|big5|euc|shift).*")
_STRAY_BYTES = re.compile(r"[\udc80-\udcff]+")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\u00ad]")
_NAME_FILLER = re.compile(r"[\s_\-./*#:?\u0300-\u036f]")


def decode(source: SourceFile, findings: Diagnostics, chosen: str | None = None) -> str:
    """By byte order mark, else as `chosen`, else as UTF-8, as declared or as Windows-1252."""
    for signature, kind in _OTHER_FILES.items():
        if source.content.startswith(signature):
            raise InputError(f"{source.name} is {kind}, which cannot be read")
    encoding = _unicode_encoding(source.content) or (chosen and _known_encoding(chosen))
    try:
        text = source.content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{source.name} is not valid {encoding.upper()} at byte {error.start}: "
                "it may be damaged, cut short or in another encoding"
            ) from None
        text = _decode_legacy(source, findings)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{source.name} has a NUL byte on line {line}: it is damaged, or not text")
    # DOS programs end a file with Ctrl-Z.
    text = normalize_text(text).removesuffix("\x1a")
    if not text.strip():
        raise InputError(f"{source.name} is empty")
    return text


def decode_start(source: SourceFile) -> str:
    """The start of any file, decoded well enough to tell its format."""
    encoding = _unicode_encoding(source.content) or "utf-8"
    return normalize_text(source.content[:4096].decode(encoding, errors="replace")).lstrip()


def normalize_text(text: str) -> str:
    """Give texts that look alike the same characters."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text).replace("\xa0", " "))


def name_key(name: str) -> str:
    """A column name or keyword without its letter case, accents, spacing and punctuation."""
    return _NAME_FILLER.sub("", unicodedata.normalize("NFKD", name).casefold())


def _known_encoding(name: str) -> str:
    with suppress(LookupError, ValueError):
        # Python's codecs also hold escapes and compressors, which are no character sets.
        if _CHARACTER_SET.fullmatch(known := codecs.lookup(name).name):
            return known
    raise InputError(f"{name!r} is not a known encoding, such as utf-8, cp1252 or cp850")


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Latin letters in unmarked UTF-16 leave every other byte zero.
    even, odd = content[0:16:2], content[1:16:2]
    if odd and all(even) and not any(odd):
        return "utf-16-le"
    if odd and all(odd) and not any(even):
        return "utf-16-be"
    return None


def _decode_legacy(source: SourceFile, findings: Diagnostics) -> str:
    declared = _DECLARED_ENCODING.match(source.content)
    encoding = declared[1].decode() if declared else "Windows-1252"
    try:
        if declared and encoding.lower() != "utf-8":
            return source.content.decode(encoding)
        # Only the stray bytes: rows pasted into a UTF-8 file must not garble the rest of it.
        text = _STRAY_BYTES.sub(
            lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252"),
            source.content.decode(errors="surrogateescape"),
        )
    except (UnicodeError, LookupError):
        raise InputError(
            f"{source.name} cannot be read as {encoding} text: save it as UTF-8, "
            "or set the encoding option"
        ) from None
    findings.warn(
        "letters that are not UTF-8 were read as Windows-1252; check the accents, "
        "and set the encoding option if they are wrong",
        kind=GUESSED_ENCODING,
    )
    return text
