from collections.abc import Sequence

from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse

from app.alerts import service
from app.alerts.listing import ALERTS_PER_TREE, alerts_by_tree
from app.alerts.schemas import AlertComment, AlertCriteria, AlertPatch
from app.alerts.service import ShownAlerts, changes_since_shown
from app.alerts.thresholds import CLEARING_RATIO, SETTLING_TIME
from app.assessments.service import status_of, statuses_of
from app.core.fields import parse
from app.core.risk.profiles import Risk
from app.hazards.listing import hazard_ids_by_alert
from app.models.alerts import Alert, AlertState
from app.models.fleets import Fleet
from app.web.access import Engineer, RequestContext, Viewer
from app.web.forms import (
    SHOW_AND_SUBMIT,
    Field,
    Form,
    FormEntry,
    Submitted,
    choices_of,
    serve_form,
    stamp_version,
)
from app.web.lookups import fleet_of
from app.web.parameters import RecordId
from app.web.templating import redirect, render, url

router = APIRouter(prefix="/fleets/{fleet}/alerts")

_OF_ONE_TREE = 500
_STATES = choices_of(["live", *AlertState, "all"])


@router.get("")
def alert_list(call: Viewer, fleet: str, mine: bool = False) -> Response:
    owner = fleet_of(call, fleet)
    asked = {"state": "live"} | {k: v for k, v in call.request.query_params.items() if v.strip()}
    wanted = parse(AlertCriteria, asked | ({"assignee": call.actor.name} if mine else {}))
    most = _OF_ONE_TREE if wanted.tree else ALERTS_PER_TREE
    groups = alerts_by_tree(call.session, owner, wanted, most)
    statuses = statuses_of(call.session, [group.worst[0].tree for group in groups.values()])
    known = service.assignable if call.may("engineer") else service.assignees
    people = sorted({*known(call.session, owner), *filter(None, [asked.get("assignee")])})
    fields = [
        Field("state", "State", "select", required=True, choices=_STATES),
        Field("risk", "Risk", "select", choices=choices_of(Risk)),
        Field("assignee", "Assigned to", "select", choices=[(name, name) for name in people]),
        Field("mine", "Mine only", "checkbox"),
    ]
    return render(
        call,
        "alerts/list.html",
        fleet=owner,
        groups=groups,
        statuses=statuses,
        wanted=wanted,
        form=Form("Alerts", fields, asked | {"mine": mine}),
    )


def _alert_page(
    call: RequestContext,
    fleet: Fleet,
    alert_id: int,
    data: Submitted = None,
    *,
    comments: bool = False,
) -> Response:
    """It has two forms, and `comments` says which one was sent."""

    def save(entry: FormEntry) -> Response:
        if comments:
            text = entry.parse(AlertComment).text
            service.comment(call.session, call.actor, fleet, alert_id, text)
        else:
            service.update(
                call.session, call.actor, fleet, alert_id, entry.parse_change(AlertPatch)
            )
        return redirect("fleets", fleet.code, "alerts", alert_id)

    alert = service.get_alert(call.session, fleet, alert_id)
    field = Field("text", "Comment", "textarea", required=True, help="It cannot be changed later.")
    comment = Form("Comment", [field])
    assignment = Form("Assign", [Field("assignee", "Assigned to")], {"assignee": alert.assignee})
    if comments:
        stamp_version(call, assignment, fleet)
    return serve_form(
        call,
        data,
        comment if comments else assignment,
        save,
        fleet=fleet,
        template="alerts/alert.html",
        comment=comment,
        assignment=assignment,
        alert=alert,
        status=status_of(call.session, alert.tree),
        timeline=service.timeline(call.session, fleet, alert),
        people=service.assignable(call.session, fleet),
        hazard_id=hazard_ids_by_alert(call.session, [alert.id]).get(alert.id),
        clearly_below=CLEARING_RATIO,
        settling_time=SETTLING_TIME,
    )


@router.get("/{alert_id}")
def alert_page(call: Viewer, fleet: str, alert_id: RecordId) -> Response:
    return _alert_page(call, fleet_of(call, fleet), alert_id)


@router.post("/{alert_id}")
def comment_on(call: Engineer, fleet: str, alert_id: RecordId, data: Submitted) -> Response:
    return _alert_page(call, fleet_of(call, fleet), alert_id, data, comments=True)


@router.api_route("/{alert_id}/assign", methods=SHOW_AND_SUBMIT)
def assign(call: Engineer, fleet: str, alert_id: RecordId, data: Submitted) -> Response:
    """Also shown, since a refused form comes back at this address and refreshes itself."""
    return _alert_page(call, fleet_of(call, fleet), alert_id, data)


@router.post("/{alert_id}/acknowledge")
def acknowledge(
    call: Engineer, fleet: str, alert_id: RecordId, back: str = "", shown: str = ""
) -> Response:
    owner = fleet_of(call, fleet)
    alert = service.lock_live_alert(call.session, owner, alert_id)
    alerts = [alert] if alert.state is AlertState.OPEN else []
    return _acknowledge(call, owner, alerts, shown, _own_page(fleet, back))


@router.post("/of/{tree}/acknowledge")
def acknowledge_tree(
    call: Engineer, fleet: str, tree: str, back: str = "", shown: str = ""
) -> Response:
    owner = fleet_of(call, fleet)
    alerts = service.lock_open_alerts(call.session, owner, tree)
    return _acknowledge(call, owner, alerts, shown, _own_page(fleet, back))


def _acknowledge(
    call: RequestContext, fleet: Fleet, alerts: Sequence[Alert], shown: str, back: str
) -> Response:
    news = changes_since_shown(call.session, fleet, alerts, ShownAlerts.read(shown))
    seen = [alert for alert in alerts if alert not in news]
    service.acknowledge_all(call.session, call.actor, fleet, seen)
    if not news:
        return RedirectResponse(back, 303)
    return render(
        call, "alerts/unseen.html", 409, fleet=fleet, news=news, acknowledged=len(seen), back=back
    )


def _own_page(fleet: str, address: str) -> str:
    """The page that had the button, if that is one of the fleet's."""
    home = url("fleets", fleet)
    return address if address.startswith(home) else home
