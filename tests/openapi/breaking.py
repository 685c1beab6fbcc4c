"""What a client of one OpenAPI document would find broken in the next.

A request that was valid must stay valid. A response must hold all that it held, and nothing of a
type that it could not. Schemas are compared by their structure, so their names are free to change.
"""

import math
import operator
from dataclasses import dataclass, replace

_LIMITS = [
    (operator.gt, -math.inf, ("minimum", "exclusiveMinimum")),
    (operator.gt, 0, ("minLength", "minItems", "minProperties")),
    (operator.lt, math.inf, ("maximum", "exclusiveMaximum")),
    (operator.lt, math.inf, ("maxLength", "maxItems", "maxProperties")),
]
_RULES = ("pattern", "format", "multipleOf", "uniqueItems")


def breaking_changes(old, new):
    found = []
    for path, methods in old["paths"].items():
        for method, before in methods.items():
            after = new["paths"].get(path, {}).get(method)
            changes = _of_operation(old, new, before, after) if after else ["was removed"]
            found += [f"{method.upper()} {path} {change}" for change in changes]
    return found


def variants(schema, document):
    """The plain schemas that it allows, with no reference or union at their top."""
    if "$ref" in schema:
        return variants(document["components"]["schemas"][schema["$ref"].split("/")[-1]], document)
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return [plain for each in choices for plain in variants(each, document)]
    return [schema]


def _of_operation(old, new, before, after):
    sent, received = _Schemas(old, new, is_request=True), _Schemas(old, new, is_request=False)
    if before.get("operationId") != after.get("operationId"):
        yield "has another operationId"
    for place in ("path", "query", "header", "cookie"):
        yield from sent.compare(_parameters(before, place), _parameters(after, place), place)
    was, now = before.get("requestBody", {}), after.get("requestBody", {})
    if now.get("required") and not was.get("required"):
        yield "body: is now required"
    yield from sent.compare_content(was, now, "body")
    for status, was in before["responses"].items():
        if now := after["responses"].get(status):
            yield from received.compare_content(was, now, f"response {status}")
        else:
            yield f"response {status}: was removed"


def _parameters(operation, place):
    """As the schema of an object."""
    own = [each for each in operation.get("parameters", []) if each["in"] == place]
    return {
        "type": "object",
        "properties": {each["name"]: each["schema"] for each in own},
        "required": [each["name"] for each in own if each.get("required")],
    }


def _choices(plain):
    return [plain["const"]] if "const" in plain else plain.get("enum")


def _holds(outer, inner):
    """Whether a value of the inner schema's type has the outer one's."""
    kinds = outer.get("type"), inner.get("type")
    return kinds[0] in (None, kinds[1]) or kinds == ("number", "integer")


@dataclass(frozen=True)
class _Schemas:
    old: dict
    new: dict
    is_request: bool
    # The references being compared further up, since a schema may hold itself.
    within: tuple = ()

    def compare_content(self, before, after, place):
        for media, was in before.get("content", {}).items():
            if (now := after.get("content", {}).get(media)) is None:
                yield f"{place}: is no longer {media}"
            else:
                yield from self.compare(was.get("schema", {}), now.get("schema", {}), place)

    def compare(self, before, after, place):
        if self.is_request and before.get("default") not in (None, after.get("default")):
            yield f"{place}: has another default"
        inners, outers = self._inner_and_outer(
            variants(before, self.old), variants(after, self.new)
        )
        for inner in inners:
            tries = [
                list(self._compare_plain(*self._inner_and_outer(inner, outer), place))
                for outer in outers
                if _holds(outer, inner)
            ]
            verb = "no longer takes" if self.is_request else "may now be"
            misfit = [f"{place}: {verb} {inner.get('type', 'anything')}"]
            yield from min(tries, key=len, default=misfit)

    def _inner_and_outer(self, before, after):
        """The outer must allow all that the inner does. It also turns those two back."""
        return (before, after) if self.is_request else (after, before)

    def _compare_plain(self, before, after, place):
        if (pair := (id(before), id(after))) in self.within:
            return
        deeper = replace(self, within=(*self.within, pair))
        yield from (f"{place}: {change}" for change in self._of_values(before, after))
        yield from deeper._of_fields(before, after, place)
        for key in ("items", "additionalProperties", "propertyNames", "contentSchema"):
            was, now = (side.get(key, {}) for side in (before, after))
            if (was or now) and isinstance(was, dict) and isinstance(now, dict):
                yield from deeper.compare(was, now, f"{place}[]")
        was, now = (side.get("prefixItems", []) for side in (before, after))
        if len(was) != len(now):
            yield f"{place}: has another length"
        for index, both in enumerate(zip(was, now, strict=False)):
            yield from deeper.compare(*both, f"{place}[{index}]")

    def _of_values(self, before, after):
        inner, outer = self._inner_and_outer(before, after)
        verb = "no longer takes" if self.is_request else "may now be"
        if (allowed := _choices(outer)) is not None:
            for value in _choices(inner) or ["any value"]:
                if value not in allowed:
                    yield f"{verb} {value}"
        for rule in _RULES if self.is_request else ("format",):
            if outer.get(rule) not in (None, inner.get(rule)):
                yield f"has another {rule}"
        for is_tighter, unlimited, keys in _LIMITS if self.is_request else ():
            for key in keys:
                if is_tighter(after.get(key, unlimited), before.get(key, unlimited)):
                    yield f"has a tighter {key}"

    def _of_fields(self, before, after, place):
        fields = after.get("properties", {})
        for name, was in before.get("properties", {}).items():
            if name in fields:
                yield from self.compare(was, fields[name], f"{place}.{name}")
            else:
                yield f"{place}.{name}: was removed"
        inner, outer = self._inner_and_outer(before, after)
        for name in outer.get("required", []):
            if name in fields and name not in inner.get("required", []):
                yield f"{place}.{name}: is now {'required' if self.is_request else 'optional'}"
        closed = [side.get("additionalProperties") is False for side in (before, after)]
        if self.is_request and closed == [False, True]:
            yield f"{place}: no longer takes other fields"
