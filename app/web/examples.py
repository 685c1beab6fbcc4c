"""Puts the invented examples of `examples.json` into the OpenAPI document, by schema name."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

from fastapi import FastAPI


@cache
def examples() -> dict[str, Any]:
    return dict(json.loads((files("app.web") / "examples.json").read_bytes()))


class ApiWithExamples(FastAPI):
    def openapi(self) -> dict[str, Any]:
        document = super().openapi()
        for name, schema in document["components"]["schemas"].items():
            if (example := _example_of(name)) is not None:
                schema["examples"] = [example]
        return document


def _example_of(name: str) -> Any:
    """A list's example is made of its item's."""
    name = name.removesuffix("-Input").removesuffix("-Output")
    wrapper, _, item = name.removesuffix("_").partition("_")
    if wrapper in ("Page", "Items") and item in examples():
        return {"items": [examples()[item]]} | ({"next": None} if wrapper == "Page" else {})
    return examples().get(name)
