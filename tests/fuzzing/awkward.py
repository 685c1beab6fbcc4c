"""Values at and beyond what Python and PostgreSQL can hold, by the type of the field."""

import math
import random
from collections import defaultdict

from tests.openapi.breaking import variants

# Of four bytes each, and random, so that an index cannot compress them.
_LONG = "".join(map(chr, random.Random(0).choices(range(0x20000, 0x2A000), k=4000)))

AWKWARD = {
    "string": ["a\0b", "\ud800", "²", "%_\\'\"<{\n", "9" * 18, _LONG[:80], _LONG],
    "integer": [0, 2**31 - 1, 2**31, 2**63, "²", "9" * 5000],
    "number": [0, 5e-324, 1e-300, 1e-6, 1e9, 1.7e308, 10**400, math.nan, math.inf],
    "date": ["0001-01-01", "1930-01-01", "9999-12-31"],
    "date-time": ["0001-01-01T00:00:00+14:00", "9999-12-31T23:59:59-12:00", "9999-12-31"],
    "other": ["a\0b"],
}


def awkward_values(schema, document, valid=None):
    """Copies of `valid`, each with one awkward value somewhere in it."""
    for plain in variants(schema, document):
        if plain.get("type") == "array":
            first, *rest = valid or [None]
            items = awkward_values(plain.get("items", {}), document, first)
            yield from ([each, *rest] for each in items)
            yield []
        elif plain.get("type") == "object":
            valid = valid or {}
            for name, field in plain.get("properties", {}).items():
                values = awkward_values(field, document, valid.get(name))
                yield from (valid | {name: each} for each in [*values, None])
            if isinstance(entry := plain.get("additionalProperties"), dict):
                key, value = next(iter(valid.items()), ("A", None))
                yield from ({key: each} for each in awkward_values(entry, document, value))
                yield from ({each: value} for each in AWKWARD["string"])
        elif plain.get("type") != "null":
            yield from AWKWARD[_kind(plain)]


def _kind(plain):
    kind = plain.get("format", plain.get("type"))
    return kind if kind in AWKWARD and "enum" not in plain else "other"


def awkward_by_name(document):
    """For the fields of pages, which have no schema but share their names with the API's."""
    fields = [
        (parameter["name"], parameter["schema"])
        for path in document["paths"].values()
        for operation in path.values()
        for parameter in operation.get("parameters", [])
    ]
    for schema in document["components"]["schemas"].values():
        fields += schema.get("properties", {}).items()
    kinds = defaultdict(set)
    for name, schema in fields:
        for plain in variants(schema, document):
            kinds[name] |= set(map(_kind, variants(plain.get("items", plain), document)))

    def values(name):
        chosen = [kind for kind in AWKWARD if kind in kinds.get(name, AWKWARD)]
        return list(dict.fromkeys(as_text(each) for kind in chosen for each in AWKWARD[kind]))

    return values


def as_text(value):
    """As an address or a form can carry it."""
    if isinstance(value, list):
        return [as_text(str(each)) for each in value]
    return "" if value is None else str(value).encode(errors="replace").decode()
