"""Gathers the definitions of Open-PSA files, through their containers and includes."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from app.core.formats.diagnostics import Diagnostics, quoted
from app.core.formats.includes import Include, IncludeError, included_path
from app.core.formats.openpsa_elements import Definition, ElementError, name_of, problems_of
from app.core.formats.source import SourceFile
from app.core.formats.text import decode
from app.core.formats.xml_document import Element, parse_xml
from app.kit.errors import InputError

# A few small files that each include the next in two scopes would otherwise fill the memory.
MAX_REPEATS = 100_000
MAX_INCLUDE_DEPTH = 100

# The standard's, and XFTA's.
_ROOTS = ("opsa-mef", "open-psa")
_SCOPES = ("define-fault-tree", "define-component")
_POINTER = re.compile(r"xpointer\(((?:/(?:[\w-]+|\*))+)\)")


@dataclass(frozen=True)
class _Document:
    root: Element
    findings: Diagnostics


@dataclass(frozen=True)
class _Position:
    files: tuple[SourceFile, ...]  # each includes the next
    scope: str = ""
    private: bool = False


class OpenPsaFiles:
    def __init__(self, include: Include, encoding: str | None) -> None:
        self._encoding = encoding
        self._include = include
        self._documents: dict[SourceFile, _Document] = {}
        self._scopes_read: dict[Element, set[str]] = {}
        self._repeats = 0

    @property
    def findings(self) -> list[Diagnostics]:
        return [document.findings for document in self._documents.values()]

    def definitions(self, files: Sequence[SourceFile]) -> list[Definition]:
        """A given file that another includes is read there, and adds only what was left out."""
        included = self._included_by(files)
        definitions: list[Definition] = []
        for file in sorted(files, key=included.__contains__):
            root = self._open(file).root
            if root.tag not in _ROOTS and file not in included:
                raise InputError(
                    f"{file.name} is not an Open-PSA model: it starts with <{root.tag}>, "
                    f"where <{_ROOTS[0]}> is expected"
                )
            definitions += self._walk(root, _Position((file,)))
        return definitions

    def _open(self, file: SourceFile) -> _Document:
        if file not in self._documents:
            findings = Diagnostics(file.name)
            root = parse_xml(file.name, decode(file, findings, self._encoding))
            self._documents[file] = _Document(root, findings)
        return self._documents[file]

    def _included_by(self, files: Sequence[SourceFile]) -> set[SourceFile]:
        included: set[SourceFile] = set()
        pending = [(file, self._open(file).root) for file in dict.fromkeys(files)]
        for file, element in pending:
            if element.tag in (*_ROOTS, "model-data", *_SCOPES):
                pending += [(file, child) for child in element.children]
            elif element.tag == "include":
                with problems_of(self._open(file).findings, element):
                    target = self._target(file, element)
                    if target not in self._documents:
                        pending.append((target, self._open(target).root))
                    included.add(target)
        for findings in self.findings:
            findings.raise_problems()
        return included

    def _target(self, file: SourceFile, directive: Element) -> SourceFile:
        written = directive.attributes.get("href") or directive.attributes.get("file", "")
        try:
            if directive.attributes.get("parse", "xml") != "xml":
                raise IncludeError("only XML can be included")
            return self._include(file, included_path(written, "href" in directive.attributes))
        except IncludeError as error:
            raise ElementError(directive, f"cannot include {quoted(written)}: {error}") from None

    def _walk(self, root: Element, start: _Position) -> Iterator[Definition]:
        pending = [(root, start)]
        while pending:
            element, position = pending.pop()
            findings = self._open(position.files[-1]).findings
            if element.tag == "label" or not self._is_new(element, position):
                continue
            with problems_of(findings, element):
                if element.tag == "include":
                    children, position = self._enter_file(element, position)
                elif element.tag in (*_ROOTS, "model-data", *_SCOPES):
                    children, position = element.children, _enter_container(element, position)
                else:
                    private = _is_private(element, position)
                    yield Definition(element, findings, position.scope, private)
                    continue
                pending += [(child, position) for child in reversed(children)]

    def _is_new(self, element: Element, position: _Position) -> bool:
        """Only an include can put an element in a second scope."""
        scopes = self._scopes_read.setdefault(element, set())
        is_included = len(position.files) > 1
        if scopes:
            self._repeats += 1
            if self._repeats > MAX_REPEATS:
                raise InputError(
                    f"{position.files[0].name}: its includes repeat over "
                    f"{MAX_REPEATS:,} definitions"
                )
            # An include is always followed, or a cycle would pass for a repeat.
            if not is_included or (position.scope in scopes and element.tag != "include"):
                return False
        scopes.add(position.scope)
        return True

    def _enter_file(
        self, directive: Element, position: _Position
    ) -> tuple[list[Element], _Position]:
        target = self._target(position.files[-1], directive)
        files = (*position.files, target)
        if target in position.files:
            cycle = " → ".join(file.name for file in files[files.index(target) :])
            raise ElementError(directive, f"the includes form a cycle: {cycle}")
        if len(position.files) > MAX_INCLUDE_DEPTH:
            raise ElementError(directive, f"includes are nested over {MAX_INCLUDE_DEPTH} deep")
        return _selected(self._open(target).root, directive), replace(position, files=files)


def _selected(root: Element, directive: Element) -> list[Element]:
    pointer = directive.attributes.get("xpointer", "").strip()
    if not pointer:
        return root.children if root.tag in _ROOTS else [root]
    path = _POINTER.fullmatch(pointer)
    if not path:
        raise ElementError(
            directive,
            f"the pointer {quoted(pointer)} is not supported: "
            "give a plain path, such as xpointer(/opsa-mef/*)",
        )
    candidates: Iterable[Element] = [root]
    for step in path[1].split("/")[1:]:
        selected = [element for element in candidates if step in ("*", element.tag)]
        candidates = [child for element in selected for child in element.children]
    if not selected:
        raise ElementError(directive, f"the pointer {quoted(pointer)} selects nothing")
    return selected


def _enter_container(container: Element, outer: _Position) -> _Position:
    if container.tag not in _SCOPES:
        return outer
    scope = f"{outer.scope}.{name_of(container)}" if outer.scope else name_of(container)
    return replace(outer, scope=scope, private=_is_private(container, outer))


def _is_private(element: Element, position: _Position) -> bool:
    role = element.attributes.get("role", "").strip()
    if role not in ("", "public", "private"):
        raise ElementError(element, f"the role {quoted(role)} is neither public nor private")
    return role == "private" if role else position.private
