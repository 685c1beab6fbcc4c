from fastapi import APIRouter, Response

from app.accounts.access import Engineer
from app.fleets.addressing import change_of, fleet_of
from app.monitoring.plans import service
from app.monitoring.plans.schemas import PlanChoice
from app.risk.plan import PlanParameters
from app.trees.addressing import tree_of
from app.web.forms import SHOW_AND_SUBMIT, Entry, Field, Form, Submitted, serve_form
from app.web.templating import redirect

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}/plan")

_PARAMETERS = [
    Field("pareto", "Pareto threshold", "number", required=True, help="From 0 to 1.", half=True),
    Field("watched_cut_sets", "Cut sets to watch, at most", "number", required=True, half=True),
    Field("use_upper_bound", "Feed the tree the upper 90 % bound of each field rate", "checkbox"),
    Field(
        "window_months",
        "Rolling window, in months",
        "number",
        help="Blank: the whole log.",
        half=True,
    ),
    Field("horizon_months", "Forecast horizon, in months", "number", half=True),
    Field(
        "alert_sigmas",
        "Removal rate alert level",
        "number",
        help="Standard deviations above the monthly mean.",
        half=True,
    ),
    Field("stale_after_days", "Hours are stale after, in days", "number", half=True),
]


def _lines(text: str) -> list[str]:
    return [line for line in text.splitlines() if line.strip()]


@router.api_route("", methods=SHOW_AND_SUBMIT)
def edit_plan(call: Engineer, fleet: str, tree: str, data: Submitted) -> Response:
    found = tree_of(call, fleet, tree)

    def save(entry: Entry) -> Response:
        with change_of(call, fleet) as change:
            patch = entry.parse(PlanParameters, window_months=entry.values["window_months"])
            service.change_plan(change, found, patch)
        return redirect("fleets", fleet, "trees", tree)

    current = service.parameters_of(service.get_plan(call.session, found))
    intro = "Saving makes a new version, active at once."
    form = Form(f"Plan of {found.code}", _PARAMETERS, dict(current), intro=intro)
    return serve_form(call, data, form, save, fleet=fleet_of(call, fleet))


@router.api_route("/choice", methods=SHOW_AND_SUBMIT)
def choose(call: Engineer, fleet: str, tree: str, data: Submitted) -> Response:
    found = tree_of(call, fleet, tree)

    def save(entry: Entry) -> Response:
        with change_of(call, fleet) as change:
            service.apply_choice(
                change, found, entry.parse(PlanChoice, events=_lines(entry.values["events"]))
            )
        return redirect("fleets", fleet, "trees", tree)

    actions = [("add", "Add"), ("drop", "Drop"), ("withdraw", "Withdraw an earlier choice")]
    subjects = [("events", "Each of these events"), ("cut_set", "The cut set that they form")]
    fields = [
        Field("action", "Action", "radio", required=True, choices=actions),
        Field("subject", "Applies to", "radio", required=True, choices=subjects),
        Field("events", "Events", "textarea", required=True, help="One on each line."),
        Field("reason", "Reason", "textarea", required=True),
    ]
    values = {"action": "add", "subject": "events", **call.request.query_params}
    form = Form(f"Add to or drop from the plan of {found.code}", fields, values)
    return serve_form(call, data, form, save, fleet=fleet_of(call, fleet))
