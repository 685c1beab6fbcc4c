"""Telling the rows of monitored parts from the rest of an MRO export."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from app.fleets.components.models import Component
from app.fleets.imports.schemas import SkippedPart
from app.formats.findings import Findings
from app.formats.table import Row
from app.formats.text import name_key
from app.wording import counted, listed

_COMMONEST = 10


def _bare(code: str) -> str:
    return code.lower().lstrip("0")


class _Codes:
    def __init__(self, codes: Iterable[str]) -> None:
        self.exact = {code.lower(): code for code in codes}
        self.without_zeros: defaultdict[str, list[str]] = defaultdict(list)
        for code in self.exact.values():
            self.without_zeros[_bare(code)].append(code)


class PartScreen:
    """A row that may be about a monitored part is never skipped: it could hide a failure."""

    columns: tuple[str, ...] = ("component", "part_number")

    def __init__(self, components: Sequence[Component], findings: Findings, *, skip: bool) -> None:
        self.unknown: Counter[str] = Counter()
        self.skipped_rows: set[int] = set()
        self._findings = findings
        self._skip = skip
        self._respelt: dict[str, str] = {}
        self._known = {
            "component": _Codes(component.code for component in components),
            "part_number": _Codes(number for c in components for number in c.part_numbers),
        }

    @property
    def commonest(self) -> list[SkippedPart]:
        return [SkippedPart(part=p, rows=n) for p, n in self.unknown.most_common(_COMMONEST)]

    def keeps(self, row: Row) -> bool:
        given = [column for column in self.columns if column in row.values]
        try:
            known = [column for column in given if self._recognise(row, column)]
        except LookupError as doubt:
            self._findings.refuse(doubt.args[0], row.number, doubt.args[1])
            return False
        if known or not given:
            return True
        self.unknown[row.values[given[-1]]] += 1
        if self._skip:
            self.skipped_rows.add(row.number)
        else:
            has = "code" if given[0] == "component" else "part number"
            message = f"no component has the {has} {row.values[given[0]]}"
            self._findings.refuse(f"{message}: add it, or skip unknown parts", row.number, given[0])
        return False

    def _recognise(self, row: Row, column: str) -> bool:
        """Spreadsheets drop leading zeros, from this file or from the list of components."""
        code, known = row.values[column], self._known[column]
        if code.lower() in known.exact:
            return True
        candidates = known.without_zeros.get(_bare(code), [])
        if len(candidates) > 1:
            raise LookupError(f"{code} may be {' or '.join(candidates)}: give its zeros", column)
        if candidates:
            row.values[column] = self._respelt[code] = candidates[0]
        return bool(candidates)

    def warn(self) -> None:
        if self._respelt:
            pairs = listed(f"{code} as {known}" for code, known in self._respelt.items())
            self._findings.warn(f"read {pairs}, which differ only in leading zeros")
        if not self.skipped_rows:
            return
        rows, parts = counted(len(self.skipped_rows), "row"), counted(len(self.unknown), "part")
        self._findings.warn(f"skipped {rows} of {parts} that no component has")
        loose = {
            _bare(name_key(c)): c for each in self._known.values() for c in each.exact.values()
        }
        if alike := [
            f"{code} is like {known}"
            for code in self.unknown
            if (known := loose.get(_bare(name_key(code))))
        ]:
            self._findings.warn(f"check these skipped parts: {listed(alike)}")
