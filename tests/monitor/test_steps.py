from types import SimpleNamespace

import pytest

from app.kit import steps
from app.kit.errors import InputError
from app.kit.steps import Work, side_by_side


def spelling(word, said):
    for letter in word:
        if letter == "!":
            raise InputError(f"Cannot spell {word}")
        said.append(letter)
        yield
    return word.upper()


def test_works_take_each_step_together():
    said = []
    works = [Work(spelling(word, said)) for word in ("abc", "x", "12")]

    side_by_side(works, seconds=60)

    assert "".join(said) == "ax1b2c"
    assert [work.finish() for work in works] == ["ABC", "X", "12"]


def test_those_that_run_out_of_time_are_finished_from_where_they_stopped(monkeypatch):
    said = []
    works = [Work(spelling(word, said)) for word in ("abc", "xyz")]
    monkeypatch.setattr(steps, "time", SimpleNamespace(monotonic=lambda: len(said)))

    side_by_side(works, seconds=3)

    assert "".join(said) == "axb"
    assert [work.finish() for work in works] == ["ABC", "XYZ"]
    assert "".join(said) == "axbcyz"


def test_a_refusal_stops_only_its_own_work():
    said = []
    refused, sound = (Work(spelling(word, said)) for word in ("a!", "xyz"))

    side_by_side([refused, sound], seconds=60)

    assert "".join(said) == "axyz"
    with pytest.raises(InputError, match="Cannot spell a!"):
        refused.finish()
