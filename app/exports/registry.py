"""The tables that can be exported. Each gets its API route and its page route from here."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic import BaseModel

from app.accounts.access import Admin, Call, Viewer
from app.exports.table import Table
from app.fleets.addressing import fleet_of
from app.fleets.components.models import Component
from app.fleets.components.service import get_component
from app.fleets.models import Fleet
from app.trees.addressing import tree_of
from app.trees.models import Tree

Build = TypeVar("Build", bound=Callable[[Call, Any, Any], Table])


class NoFilter(BaseModel):
    pass


@dataclass(frozen=True)
class Export:
    name: str
    criteria: type[BaseModel]
    build: Callable[[Call, Any, Any], Table]


@dataclass(frozen=True)
class Owner:
    """A kind of thing that has tables. `find` is a dependency that gives the one in the path."""

    name: str
    path: str
    find: Callable[..., object]
    exports: list[Export] = field(default_factory=list)

    def table(self, name: str, criteria: type[BaseModel] = NoFilter) -> Callable[[Build], Build]:
        """For a function of the call, the owner and the criteria. Its docstring is the route's."""

        def register(build: Build) -> Build:
            self.exports.append(Export(name, criteria, build))
            return build

        return register


def _fleet(call: Viewer, fleet: str) -> Fleet:
    return fleet_of(call, fleet)


def _tree(call: Viewer, fleet: str, tree: str) -> Tree:
    return tree_of(call, fleet, tree)


def _component(call: Viewer, fleet: str, component: str) -> Component:
    return get_component(call.session, fleet_of(call, fleet), component)


def _for_admins(call: Admin) -> None:
    return None


NOTIFICATIONS = Owner("notifications", "/notifications", _for_admins)
SITE = Owner("site", "", lambda: None)
FLEET = Owner("fleet", "/fleets/{fleet}", _fleet)
TREE = Owner("tree", "/fleets/{fleet}/trees/{tree}", _tree)
COMPONENT = Owner("component", "/fleets/{fleet}/components/{component}", _component)
