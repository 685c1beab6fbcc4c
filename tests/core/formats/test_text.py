import pytest

from app.core.formats.diagnostics import Diagnostics
from app.core.formats.text import decode
from tests.core.formats.reading import refusal, source

# A detector has least to go on in a short file with one or two letters outside ASCII.
WORDS = ["é", "Bé", "AÇ-1", "São", "ÇÃO", "µ", "°C", "™x", "½", "Ñ"]
FILES = ["aircraft\n{}", "aircraft,base\nN12,{}\n", "G + {} B\nENDTREE", "#$%^&*|,- {} ,,;;"]


def decoded(content, encoding=None):
    diagnostics = Diagnostics("upload")
    return decode(source(content), diagnostics, encoding), diagnostics.warnings


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_a_short_unicode_file_is_read_exactly_and_without_a_warning(encoding):
    for text in (file.format(word) for file in FILES for word in [*WORDS, "Łódź", "Москва"]):
        assert decoded(text.encode(encoding)) == (text, [])


@pytest.mark.parametrize("word", WORDS)
def test_a_short_windows_file_is_read_with_a_warning_that_shows_the_word(word):
    for file in FILES:
        text, [warning] = decoded(file.format(word).encode("cp1252"))
        assert text == file.format(word)
        assert f"Windows-1252; check the accents, as in {word!r}" in warning


def test_a_file_in_two_encodings_shows_the_garbled_word():
    _, [warning] = decoded("aircraft\nAÇ\n".encode() + "Bé\n".encode("cp1252"))
    assert "'AÃ‡'" in warning


def test_one_accent_at_the_end_of_a_long_file_is_noticed():
    text = "aircraft\n" + "N1\n" * 50_000 + "Bé"
    assert decoded(text.encode()) == (text, [])
    assert "'Bé'" in decoded(text.encode("cp1252"))[1][0]


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_with_no_byte_order_mark_needs_the_encoding_option(encoding):
    content = "aircraft\nAÇ-1".encode(encoding)
    assert "set the encoding option to utf-16" in str(refusal(decoded, content))
    assert decoded(content, encoding) == ("aircraft\nAÇ-1", [])


@pytest.mark.parametrize("content", [bytes(range(256)), b"\xef\xbb\xbfaircraft\nB\xe9"])
def test_what_is_not_text_or_belies_its_byte_order_mark_is_refused(content):
    assert "cannot be read as text" in str(refusal(decoded, content))
