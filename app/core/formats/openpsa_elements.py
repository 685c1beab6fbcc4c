"""What all parts of the Open-PSA reader share: definitions, their names and their faults."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from app.core.formats import openpsa_marks as marks
from app.core.formats.diagnostics import Diagnostics, quoted
from app.core.formats.tree_builder import NodeError
from app.core.formats.xml_document import Element
from app.kit.lazy import cached_property

_TRUTH = {"true": True, "1": True, "false": False, "0": False}


class ElementError(NodeError):
    def __init__(self, element: Element, message: str) -> None:
        super().__init__(message)
        self.line = element.line


@dataclass(frozen=True, eq=False)
class Definition:
    element: Element
    findings: Diagnostics  # of its file
    scope: str  # the fault tree and components around it, joined by points
    private: bool
    group: "Definition | None" = None  # the common-cause group that lists it as a member

    @property
    def path(self) -> str:
        return _joined(self.scope, name_of(self.element))

    @property
    def identifier(self) -> str:
        """Private names may repeat, so they keep their path."""
        return self.path if self.private else name_of(self.element)

    @property
    def name(self) -> str:
        """Its name in the tree."""
        return self.mark(marks.NAME) or self.identifier

    @cached_property
    def attributes(self) -> list[tuple[str, str]]:
        return [
            (each.attributes.get("name", "").strip(), each.attributes.get("value", "").strip())
            for part in (self.element, *self.element.children)
            if part.tag == "attributes"
            for each in part.children
        ]

    def mark(self, mark: str) -> str:
        if self.group:
            return self.group.mark(marks.of_member(mark, name_of(self.element)))
        return next((value for name, value in self.attributes if name == mark), "")

    @property
    def place(self) -> str:
        return f"{self.findings.file_name}, line {self.element.line}"

    @property
    def content(self) -> list[Element]:
        return [
            child for child in self.element.children if child.tag not in ("label", "attributes")
        ]

    @property
    def label(self) -> str:
        labels = ("".join(child.text) for child in self.element.children if child.tag == "label")
        return " ".join(" ".join(labels).split()) or self.mark(marks.LABEL)


class Names:
    """Finds what a reference means. Events and parameters each have a set of names."""

    def __init__(self) -> None:
        self._by_path: dict[str, Definition] = {}
        self._public: dict[str, Definition] = {}

    def add(self, definition: Definition) -> None:
        name, path = definition.identifier, definition.path
        first = self._by_path.get(path) or self._public.get(name)
        if first:
            raise NodeError(f"{name} is defined twice; the first is in {first.place}")
        self._by_path[path] = definition
        if not definition.private:
            self._public[name] = definition

    def find(self, reference: str, scope: str) -> Iterator[Definition]:
        """Likeliest first: in the scope itself, public, then in each scope around it."""
        if local := self._by_path.get(_joined(scope, reference)):
            yield local
        if public := self._public.get(reference) or self._by_path.get(reference):
            yield public
        while scope := scope.rpartition(".")[0]:
            if outer := self._by_path.get(_joined(scope, reference)):
                yield outer


@contextmanager
def problems_of(findings: Diagnostics, element: Element) -> Iterator[None]:
    """Notes a fault and goes on, so that a file's faults are told together."""
    try:
        yield
    except NodeError as error:
        line = error.line if isinstance(error, ElementError) else element.line
        findings.refuse(f"line {line}: {error}")


def name_of(element: Element) -> str:
    name = element.attributes.get("name", "").strip()
    if not name:
        raise ElementError(element, f"<{element.tag}> has no name")
    return name


def truth_of(element: Element) -> bool:
    written = element.attributes.get("value", "").strip()
    if written.lower() not in _TRUTH:
        raise ElementError(element, f"<{element.tag}> is {quoted(written)}: give true or false")
    return _TRUTH[written.lower()]


def count_of(element: Element, attribute: str) -> int | None:
    written = element.attributes.get(attribute, "").strip()
    if not written:
        return None
    if not (written.isascii() and written.isdigit() and len(written) < 10):
        raise ElementError(element, f"the {attribute} {quoted(written)} is not a whole number")
    return int(written)


def unsupported(element: Element, where: str = "") -> ElementError:
    name = element.attributes.get("name") or element.attributes.get("href")
    what = f"<{element.tag}> {name}" if name else f"<{element.tag}>"
    return ElementError(element, f"{what}{where} is not supported")


def _joined(scope: str, name: str) -> str:
    return f"{scope}.{name}" if scope else name
