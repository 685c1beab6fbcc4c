"""Puts the invented examples of `examples.json` into the OpenAPI document, by schema name."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

from fastapi import FastAPI

from app.web.errors import PROBLEM_TYPE


@cache
def examples() -> dict[str, Any]:
    return dict(json.loads((files("app.web") / "examples.json").read_bytes()))


class ApiWithExamples(FastAPI):
    def openapi(self) -> dict[str, Any]:
        document = super().openapi()
        for name, schema in document["components"]["schemas"].items():
            if (example := _example_of(name)) is not None:
                schema["examples"] = [example]
        # FastAPI files a response's model under the media type of the route's success.
        for methods in document["paths"].values():
            for operation in methods.values():
                if refusal := operation["responses"].get("4XX"):
                    (content,) = refusal["content"].values()
                    refusal["content"] = {PROBLEM_TYPE: content}
        return document


def _example_of(name: str) -> Any:
    """A list's example is made of its item's."""
    name = name.removesuffix("-Input").removesuffix("-Output")
    wrapper, _, item = name.removesuffix("_").partition("_")
    if wrapper in ("Page", "Items") and item in examples():
        return {"items": [examples()[item]]} | ({"next": None} if wrapper == "Page" else {})
    return examples().get(name)
