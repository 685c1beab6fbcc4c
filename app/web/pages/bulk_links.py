from collections.abc import Sequence
from typing import Any

from fastapi import APIRouter, Response
from starlette.datastructures import FormData

from app.audit.schemas import AuditEntryOut
from app.audit.versions import StaleEditError
from app.changes.saving import SaveOutcome
from app.core.fields import parse
from app.fleets.components.service import all_components
from app.kit.errors import InputError, Problem
from app.kit.list_pages import ListPage
from app.plans import links as service
from app.plans.links import EventFilter, LinkIn, linking_of
from app.web.access import Engineer, RequestContext
from app.web.conflicts import Conflict
from app.web.forms import SHOW_AND_SUBMIT, Field, Submitted
from app.web.lookups import change_of, frame_of
from app.web.parameters import PageNumber
from app.web.preconditions import SEEN_FIELD, Seen
from app.web.templating import render

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}")

_COLUMNS = ("component", "position", "mode_ratio", "exposure", "at_risk_time_only")


def _ticked(data: FormData) -> dict[str, dict[str, str]]:
    return {
        str(event): {name: str(data.get(f"{name}:{event}", "")).strip() for name in _COLUMNS}
        for event in data.getlist("event")
    }


def _merged(
    ticked: dict[str, dict[str, str]], edits: Sequence[AuditEntryOut]
) -> dict[str, dict[str, str]]:
    """A cell that the user left alone takes what the edits made of it."""
    text, tick = Field("", "").text, Field("", "", "checkbox").text
    links = [(e.before, e.after) for e in edits if e.action == "link.update"]
    for event, cells in ticked.items():
        own = [(old, new) for old, new in links if old and new and new["event"] == event]
        for name in cells.keys() & (own[0][0].keys() if own else ()):
            typed = tick if name == "at_risk_time_only" else text
            if cells[name] == typed(own[0][0][name]):
                cells[name] = typed(own[-1][1][name])
    return ticked


def _save(
    call: RequestContext, fleet: str, tree: str, ticked: dict[str, dict[str, str]]
) -> SaveOutcome:
    """A problem's row is the place of its event in `ticked`."""
    if not ticked:
        raise InputError("Nothing was saved: tick the rows to save.")
    rows, problems = [], []
    for row, (event, typed) in enumerate(ticked.items(), 1):
        filled = {name: value for name, value in typed.items() if value}
        try:
            rows.append((row, parse(LinkIn, {"tree": tree, "event": event, **filled})))
        except InputError as error:
            problems += [Problem(each.message, row, each.column) for each in error.problems]
    if problems:
        raise InputError("Nothing was saved.", problems)
    with call.session.begin_nested(), change_of(call, fleet) as change:
        return service.save_links(change, rows)


@router.api_route("/links", methods=SHOW_AND_SUBMIT)
def link_events(
    call: Engineer,
    fleet: str,
    tree: str,
    data: Submitted,
    text: str = "",
    unlinked: bool = False,
    suggested: bool = False,
    page: PageNumber = 1,
) -> Response:
    result: dict[str, Any] = {"outcome": None, "refusal": None, "problems": [], "ticked": {}}
    result["conflict"], seen = None, None
    if data is not None:
        ticked = _ticked(data)
        try:
            result["outcome"] = _save(call, fleet, tree, ticked)
        except StaleEditError as error:
            result |= {"conflict": Conflict(error.edits), "ticked": _merged(ticked, error.edits)}
        except InputError as error:
            seen = Seen.read(data.get(SEEN_FIELD))
            events = ["", *ticked]
            problems = [(events[each.row or 0], each) for each in error.problems]
            result |= {"refusal": error.message, "problems": problems, "ticked": ticked}
    frame = frame_of(call, fleet, tree)
    wanted = parse(EventFilter, {"text": text, "unlinked": unlinked, "suggested": suggested})
    return render(
        call,
        "trees/link_events.html",
        409 if result["conflict"] else 422 if result["refusal"] else 200,
        **frame,
        **result,
        position=(seen and seen.position) or frame["fleet"].log_position,
        wanted=wanted,
        rows=ListPage.of(linking_of(call.session, frame["fleet"], frame["tree"], wanted), page),
        components=all_components(call.session, frame["fleet"]),
        lost=service.lost_links(call.session, frame["tree"]),
    )
