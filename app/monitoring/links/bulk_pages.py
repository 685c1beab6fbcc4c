from typing import Any

from fastapi import APIRouter, Response
from starlette.datastructures import FormData

from app.accounts.access import Call, Engineer
from app.errors import InputError, Problem
from app.fields import parse
from app.fleets.addressing import change_of
from app.fleets.components.service import all_components
from app.fleets.saving import Outcome
from app.monitoring.links import service
from app.monitoring.links.bulk import linking_of
from app.monitoring.links.schemas import EventFilter, LinkIn
from app.trees.addressing import frame_of
from app.trees.listing import PageNumber, Slice
from app.web.forms import SHOW_AND_SUBMIT, Submitted
from app.web.templating import render

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}")

_COLUMNS = ("component", "position", "mode_ratio", "exposure")


def _ticked(data: FormData) -> dict[str, dict[str, str]]:
    return {
        str(event): {name: str(data.get(f"{name}:{event}", "")).strip() for name in _COLUMNS}
        for event in data.getlist("event")
    }


def _save(call: Call, fleet: str, tree: str, ticked: dict[str, dict[str, str]]) -> Outcome:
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
    if data is not None:
        ticked = _ticked(data)
        try:
            result["outcome"] = _save(call, fleet, tree, ticked)
        except InputError as error:
            events = ["", *ticked]
            problems = [(events[each.row or 0], each) for each in error.problems]
            result |= {"refusal": error.message, "problems": problems, "ticked": ticked}
    frame = frame_of(call, fleet, tree)
    wanted = parse(EventFilter, {"text": text, "unlinked": unlinked, "suggested": suggested})
    return render(
        call,
        "trees/link_events.html",
        422 if result["refusal"] else 200,
        **frame,
        **result,
        wanted=wanted,
        rows=Slice.of(linking_of(call.session, frame["fleet"], frame["tree"], wanted), page),
        components=all_components(call.session, frame["fleet"]),
        lost=service.lost_links(call.session, frame["tree"]),
    )
