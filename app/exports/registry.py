"""The tables that can be exported. Each gets its API route and its page route from here."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic import BaseModel

from app.accounts.caller import Caller
from app.exports.table import Table

Build = TypeVar("Build", bound=Callable[[Caller, Any, Any], Table])


class NoFilter(BaseModel):
    pass


@dataclass(frozen=True)
class Export:
    name: str
    criteria: type[BaseModel]
    build: Callable[[Caller, Any, Any], Table]


@dataclass(frozen=True)
class Owner:
    """A kind of resource that has exports, such as a fleet or a tree."""

    name: str
    path: str
    exports: list[Export] = field(default_factory=list)

    def table(self, name: str, criteria: type[BaseModel] = NoFilter) -> Callable[[Build], Build]:
        """Register a function of (caller, owner, criteria). Its docstring documents the route."""

        def register(build: Build) -> Build:
            self.exports.append(Export(name, criteria, build))
            return build

        return register


NOTIFICATIONS = Owner("notifications", "/notifications")
SITE = Owner("site", "")
FLEET = Owner("fleet", "/fleets/{fleet}")
TREE = Owner("tree", "/fleets/{fleet}/trees/{tree}")
COMPONENT = Owner("component", "/fleets/{fleet}/components/{component}")
