"""Adds `ETag`, `If-Match` and 412 to the OpenAPI document. No route declares them itself."""

import re
from typing import Any

from app.audit.addresses import record_in
from app.web.preconditions import CONDITIONAL_METHODS

_ETAG = {
    "description": "The record's version, for `If-Match`. Not for caching.",
    "schema": {"type": "string"},
}
_IF_MATCH = {
    "name": "If-Match",
    "in": "header",
    "required": False,
    "description": "The record's `ETag`, with its quotes. Without it, nothing is compared.",
    "schema": {"type": "string"},
}
_STALE = "Nothing was saved: someone has edited the record since the `ETag` in `If-Match`."


def describe_preconditions(paths: dict[str, Any], prefix: str) -> None:
    # A 1 passes for a code as well as for a number.
    routes = {re.sub(r"{\w+}", "1", path.removeprefix(prefix)): ops for path, ops in paths.items()}
    for path, operations in routes.items():
        record = record_in(path)
        # Where the record cannot be read, a client has no tag to send.
        if not record or "get" not in routes.get("/" + "/".join(record), ()):
            continue
        for method, operation in operations.items():
            responses = operation["responses"]
            if method == "get":
                responses["200"]["headers"] = {"ETag": _ETAG}
            elif method.upper() in CONDITIONAL_METHODS and "412" not in responses:
                operation["parameters"].append(_IF_MATCH)
                responses["412"] = responses["4XX"] | {"description": _STALE}
