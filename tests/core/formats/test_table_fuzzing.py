"""However a file is damaged, the reader gives rows or an InputError."""

import io
import random
import zipfile
from contextlib import suppress

import pytest

from app.kit.errors import InputError
from tests.core.formats.reading import table
from tests.core.formats.test_workbook import DAY, HEADER, ods, xls, xlsx

TEXT = (
    b"sep=;\nReport\naircraft;date (dd/mm/yyyy);total hours;hours (h);total_cycles\n"
    b'"N1";03/04/2026;1.234,5;12:30;1 200\nN2;13-Apr-26 10:00;1,66E+04;3 h;7\nTotal;;9;9;9\n'
)
SPLINTERS = [*b"\"';,\t|\n\r\0-+.:/#=e([<>&".decode(), "9" * 30, "e999", "²", "٣", "\ufeff", "1e-"]
ROUNDS = 250


def damaged(content, dice):
    content = bytearray(content)
    for _ in range(dice.randint(1, 4)):
        at = dice.randrange(len(content) + 1)
        splinter = dice.choice([dice.choice(SPLINTERS).encode(), dice.randbytes(1), b""])
        content[at : at + dice.choice([0, len(splinter), len(splinter), 7])] = splinter
    return bytes(content)


def with_a_damaged_member(content, dice):
    """Damage to the archive itself seldom gets past its checksums."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as whole, zipfile.ZipFile(file, "w") as copy:
        victim = dice.choice([n for n in whole.namelist() if "theme" not in n and "Props" not in n])
        for name in whole.namelist():
            copy.writestr(
                name, damaged(whole.read(name), dice) if name == victim else whole.read(name)
            )
    return file.getvalue()


def small_xlsx():
    return xlsx(Log=[HEADER, [7, DAY, 1.5]])


@pytest.mark.parametrize(
    ("make", "damage"),
    [
        (lambda: TEXT, damaged),
        (lambda: TEXT.decode().encode("utf-16"), damaged),
        (xls, damaged),
        (small_xlsx, damaged),
        (small_xlsx, with_a_damaged_member),
        (ods, with_a_damaged_member),
    ],
    ids=["csv", "utf-16", "xls", "zip", "xlsx", "ods"],
)
def test_damage_gives_rows_or_a_clear_error(make, damage):
    content, dice, read = make(), random.Random(5), 0
    assert table("utilization", content).rows
    for _ in range(ROUNDS):
        with suppress(InputError):
            table("utilization", damage(content, dice))
            read += 1
    assert read < ROUNDS
