import random

import pytest

from app.core.formats.lists import (
    PART_NUMBERS,
    POSITIONS,
    UnclearListError,
    looks_split,
    write_list,
)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        *[(one, 1) for one in ("Aft bay", "AFT BAY", "ENG 1", "LH FWD", "Left main gear")],
        *[(one, 1) for one in ("No. 2 engine", "Cargo Bay", "Bay A", '"K4 K5"', '"A, B"')],
        *[(two, 2) for two in ("K4 K5", "LH RH", "L/H R/H", "Left Right", "1 2", "LH & RH")],
        *[(two, 2) for two in ("LH-FWD RH-AFT", "ENG1 ENG2", "ENG 1, ENG 2", "Aft bay; Nose")],
        *[(two, 2) for two in ("Left engine, Right wing", "Left center tank\nRight center tank")],
        ("1L 1R 2L 2R", 4),
    ],
)
def test_spaces_separate_positions_only_in_a_plain_list(text, count):
    assert len(POSITIONS.read(text)) == count


@pytest.mark.parametrize(
    ("text", "count"),
    [("AB 123", 1), ("3214-55 A", 1), ("AB 123, CD 456", 2), ("V-1 V-2", 2), ("0012 0013", 2)],
)
def test_spaces_separate_part_numbers_only_in_a_plain_list(text, count):
    assert len(PART_NUMBERS.read(text)) == count


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        *[(POSITIONS, text) for text in ("Left engine Right wing", "ENG 1 ENG 2", "PFD MFD")],
        *[(POSITIONS, text) for text in ("K4 K5, K7", "ENG1 CH2", "Left center")],
        *[(PART_NUMBERS, text) for text in ("622 1234 001", "MS21042 L3")],
    ],
)
def test_what_could_be_either_is_not_guessed(kind, text):
    with pytest.raises(UnclearListError, match="put a comma between"):
        kind.read(text)


@pytest.mark.parametrize("kind", [POSITIONS, PART_NUMBERS])
def test_any_names_are_written_so_that_they_read_back(kind):
    dice = random.Random(1)
    pieces = ["K4", "K5", "LH", "bay", "1", " ", " ", ",", ";", '"', "&", "\n"]
    for _ in range(3000):
        names = ["".join(dice.choices(pieces, k=dice.randint(1, 4))).strip() for _ in range(3)]
        names = list(filter(None, names))[: dice.randint(1, 3)]
        assert kind.read(write_list(names, kind)) == names


def test_the_words_of_a_phrase_are_told_from_a_list():
    for phrase in ("Left engine Right wing", "Aft bay", "ENG 1", "LH FWD", "Cargo hold", "L & R"):
        assert looks_split(phrase.split()), phrase
    for real in ("L R", "K4 K5 K7", "1 2 APU", "LH RH APU", "Nose Left Right", "Cockpit Cabin"):
        assert not looks_split(real.split()), real
