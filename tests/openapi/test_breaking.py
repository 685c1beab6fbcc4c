"""Each document comes from a small FastAPI application, as ours does."""

import json
from datetime import date
from typing import Annotated, Literal

import pytest
from fastapi import FastAPI, Query
from pydantic import BaseModel, Field, create_model

from tests.openapi.breaking import breaking_changes
from tests.openapi.rewrite import rewrite


class Gate(BaseModel):
    inputs: list["Gate"]


def document(place, field, path="/x", status=200, name="Part"):
    """`field` is the type of `a`, or that and its default. None leaves it out."""
    fields = {"query": {}, "body": {"gate": Gate}, "response": {"gate": Gate}}
    if field is not None:
        fields[place]["a"] = field
    wanted, given, answer = (create_model(name + key, **each) for key, each in fields.items())

    def route(query: Annotated[wanted, Query()], body: list[given]) -> dict[str, answer] | None: ...

    app = FastAPI()
    app.post(path, status_code=status)(route)
    return app.openapi()


def limited(kind, **limits):
    return Annotated[kind, Field(**limits)]


REQUESTS = [
    ((int, 1), None, "was removed"),
    (None, int, "is now required"),
    ((int | None, None), int | None, "is now required"),
    ((int, 1), (int, 2), "has another default"),
    (Literal["x", "y", "z"], Literal["x", "y"], "no longer takes z"),
    (Literal["x", "y"], Literal["x"], "no longer takes y"),
    (str, Literal["x", "y"], "no longer takes any value"),
    (float, int, "no longer takes number"),
    (int | None, int, "no longer takes null"),
    (list[str], list[int], "no longer takes string"),
    (str, date, "has another format"),
    (str, limited(str, pattern="^x$"), "has another pattern"),
    (int, limited(int, ge=0), "has a tighter minimum"),
    (limited(int, le=9), limited(int, le=8), "has a tighter maximum"),
    (limited(float, ge=0), limited(float, gt=0), "has a tighter exclusiveMinimum"),
    (limited(str, max_length=9), limited(str, max_length=8), "has a tighter maxLength"),
    (list[int], limited(list[int], min_length=1), "has a tighter minItems"),
]
RESPONSES = [
    (int, None, "was removed"),
    (int, (int, 1), "is now optional"),
    (int, float, "may now be number"),
    (int, int | None, "may now be null"),
    (list[int], list[int | str], "may now be string"),
    (tuple[int, int], tuple[int, str], "may now be string"),
    (tuple[int, int], tuple[int, int, int], "has another length"),
    (Literal["x", "y"], Literal["x", "y", "z"], "may now be z"),
    (date, str, "has another format"),
]
HARMLESS = [
    ("query", None, (int, 1)),
    ("body", int, (int, 1)),
    ("body", int, float | None),
    ("body", Literal["x"], Literal["x", "y"]),
    ("body", limited(int, ge=1, le=8), limited(int, le=9)),
    ("response", None, int),
    ("response", float | None, int),
    ("response", Literal["x", "y"], Literal["x"]),
]


@pytest.mark.parametrize(
    ("place", "cases"), [("query", REQUESTS), ("body", REQUESTS), ("response", RESPONSES)]
)
def test_each_breaking_change_to_a_field_is_named(place, cases):
    for before, after, words in cases:
        (found,) = breaking_changes(document(place, before), document(place, after))

        assert found.startswith(f"POST /x {place}"), words
        assert ".a" in found
        assert found.endswith(words)


def test_additions_and_renamed_schemas_break_nothing():
    for place, before, after in HARMLESS:
        assert breaking_changes(document(place, before), document(place, after, name="New")) == []


def test_a_route_must_keep_its_address_status_name_and_media_type():
    old, changed = document("body", int), document("body", int)
    operation = changed["paths"]["/x"]["post"]
    operation["operationId"] = "other"
    operation["requestBody"]["content"] = {"text/csv": {}}
    bodiless = document("body", int)
    del bodiless["paths"]["/x"]["post"]["requestBody"]

    assert breaking_changes(old, document("body", int, path="/y")) == ["POST /x was removed"]
    assert breaking_changes(old, document("body", int, status=201)) == [
        "POST /x response 200: was removed"
    ]
    assert breaking_changes(old, changed) == [
        "POST /x has another operationId",
        "POST /x body: is no longer application/json",
    ]
    assert breaking_changes(bodiless, old) == ["POST /x body: is now required"]


def test_the_document_takes_a_breaking_change_only_by_force(tmp_path):
    path, narrow, wide = tmp_path / "api.json", document("body", int), document("body", float)
    rewrite(path, narrow, force=True)
    rewrite(path, wide)

    with pytest.raises(SystemExit, match="no longer takes number"):
        rewrite(path, narrow)
    assert json.loads(path.read_bytes()) == wide
    rewrite(path, narrow, force=True)
    assert json.loads(path.read_bytes()) == narrow
