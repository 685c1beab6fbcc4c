"""A risk profile as the fields of a form."""

from collections.abc import Mapping
from typing import Any

from app.core.fields import parse
from app.core.risk.profiles import MAX_LEVELS, Basis, CivilStandard, Risk, RiskProfile, Severity
from app.core.wording import every_digit
from app.kit.errors import InputError, Problem
from app.web.forms import Field, choices_of

_LEVEL_PARTS = {"code": "Code", "name": "Name", "lower_bound": "From"}


def level_fields(row: int) -> list[Field]:
    risks = choices_of(Risk)
    return [
        *(
            Field(f"levels.{row}.{n}", f"{text}, level {row + 1}")
            for n, text in _LEVEL_PARTS.items()
        ),
        *(
            Field(
                f"levels.{row}.risks.{index}", f"Level {row + 1}, {each}", "select", choices=risks
            )
            for index, each in enumerate(Severity)
        ),
    ]


HEAD = [
    Field("name", "Name", required=True),
    Field("basis", "Basis", "select", required=True, choices=choices_of(Basis), half=True),
]
STANDARD = Field(
    "civil_standard",
    "Civil standard",
    "select",
    help="Its limits apply to the fleet's figure per flight hour, as well as the objectives.",
    choices=[(each.value, each.label) for each in CivilStandard],
    blank="None",
    half=True,
)
OBJECTIVES = [Field(f"objectives.{each}", each.capitalize(), half=True) for each in Severity]
AUTHORITIES = [
    Field(f"authorities.{risk}", f"{risk.capitalize()} risk", required=True, half=True)
    for risk in reversed(Risk)
]
LEVELS = [level_fields(row) for row in range(MAX_LEVELS)]
FIELDS = [*HEAD, STANDARD, *OBJECTIVES, *AUTHORITIES, *(field for row in LEVELS for field in row)]


def values_of(profile: RiskProfile) -> dict[str, Any]:
    values: dict[str, Any] = {"name": profile.name, "basis": profile.basis}
    values["civil_standard"] = profile.civil_standard
    values |= {f"objectives.{each}": every_digit(p) for each, p in profile.objectives.items()}
    values |= {f"authorities.{risk}": who for risk, who in profile.authorities.items()}
    for fields, level in zip(LEVELS, profile.levels, strict=False):
        cells = (level.code, level.name, every_digit(level.lower_bound), *level.risks)
        values |= {field.name: cell for field, cell in zip(fields, cells, strict=True)}
    return values


def shown_levels(values: Mapping[str, Any]) -> list[list[Field]]:
    """Those in use, and two to spare."""
    used = [row for row, fields in enumerate(LEVELS) if any(values.get(f.name) for f in fields)]
    return LEVELS[: max(used, default=0) + 3]


def profile_from(values: Mapping[str, Any]) -> RiskProfile:
    """A row with no code, name or bound is left out."""
    cells = [[values[field.name] for field in fields] for fields in LEVELS]
    rows = [row for row in range(MAX_LEVELS) if any(cells[row][:3])]
    given = {
        "name": values["name"],
        "basis": values["basis"],
        "civil_standard": values["civil_standard"],
        "levels": [
            dict(zip(_LEVEL_PARTS, cells[row], strict=False)) | {"risks": cells[row][3:]}
            for row in rows
        ],
        "objectives": {s: p for s in Severity if (p := values[f"objectives.{s}"]) is not None},
        "authorities": {risk: values[f"authorities.{risk}"] for risk in Risk},
    }
    try:
        return parse(RiskProfile, given)
    except InputError as error:
        raise InputError(error.message, [_on_its_row(p, rows) for p in error.problems]) from None


def _on_its_row(problem: Problem, rows: list[int]) -> Problem:
    parts = (problem.column or "").split(".")
    if parts[0] == "levels" and len(parts) > 1:
        parts[1] = str(rows[int(parts[1])])
    return Problem(problem.message, column=".".join(parts) or None)
