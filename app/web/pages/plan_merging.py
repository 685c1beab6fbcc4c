"""Carries a draft over to a version of the plan that was made while it was being typed."""

from dataclasses import dataclass, replace

from sqlalchemy.orm import Session

from app.audit import versions
from app.models.audit import AuditEntry
from app.web.conflicts import Conflict, moved_fields
from app.web.forms import Field, Form
from app.web.pages.plan_editor import NUMBERS, PlanEditor
from app.web.preconditions import Seen

_EVENT = "Event "
_UPPER_BOUND = Field("use_upper_bound", "Use upper bound", "checkbox")
_CHOICES = [("", "not chosen"), ("added", "added"), ("dropped", "dropped")]


@dataclass(frozen=True)
class Merge:
    editor: PlanEditor
    conflict: Conflict
    # It only names the fields of the conflict.
    form: Form
    # Events that the draft chose, and that the newer revision lacks.
    lost: list[str]


def merge(
    session: Session, subject: str, version: int, draft: PlanEditor, newest: PlanEditor
) -> Merge:
    """What `draft` left as it was in `version` takes its value from `newest`."""
    opened = PlanEditor.of(draft.design, draft.saved)
    events = sorted({*opened.choices, *draft.choices, *newest.choices})
    was, typed, now = (_texts(each, events) for each in (opened, draft, newest))
    merged = now | {name: text for name, text in typed.items() if text != was[name]}
    chosen = {name: text == "added" for name in events if (text := merged[_EVENT + name])}
    known = set(newest.solved.compiled.events)
    editor = replace(
        newest,
        values={name: merged[name] for name in NUMBERS},
        use_upper_bound=bool(merged[_UPPER_BOUND.name]),
        choices={name: wanted for name, wanted in chosen.items() if name in known},
        find=draft.find,
        reason=draft.reason,
    )
    edits = versions.edits(
        session,
        AuditEntry.subject == subject,
        AuditEntry.after["version"].as_integer() > version,
    )
    fields = [Field(name, name.replace("_", " ").capitalize()) for name in NUMBERS]
    fields += [Field(_EVENT + name, _EVENT + name, "select", choices=_CHOICES) for name in events]
    return Merge(
        editor,
        Conflict(edits, moved_fields(Seen(values=was), Seen(values=now), typed)),
        Form("", [*fields, _UPPER_BOUND]),
        lost=[name for name in chosen if name not in known],
    )


def _texts(editor: PlanEditor, events: list[str]) -> dict[str, str]:
    words = {True: "added", False: "dropped", None: ""}
    choices = {_EVENT + name: words[editor.choices.get(name)] for name in events}
    return editor.values | choices | {_UPPER_BOUND.name: _UPPER_BOUND.text(editor.use_upper_bound)}
