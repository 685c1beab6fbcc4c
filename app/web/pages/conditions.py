from fastapi import APIRouter, Response

from app.models.fleets import Fleet
from app.studies import conditions as listing
from app.trees import conditions as service
from app.trees.conditions import ConditionCriteria, ConditionFacts, ConditionIn, ConditionPatch
from app.web.access import Engineer, RequestContext, Viewer
from app.web.forms import SHOW_AND_SUBMIT, Choices, Field, Form, FormEntry, Submitted, serve_form
from app.web.lookups import change_of, fleet_of
from app.web.pages.tree_fields import SEVERITY
from app.web.templating import redirect, render

router = APIRouter(prefix="/fleets/{fleet}")

_CODE = Field("code", "Code", required=True, help="Its tree gets the same code.", half=True)


def _in_use(call: RequestContext, fleet: Fleet) -> dict[str, Choices]:
    """The systems and flight phases that the fleet's conditions name."""
    conditions = call.session.scalars(service.matching_conditions(fleet)).all()
    return {
        name: [(text, text) for text in sorted({getattr(c, name) for c in conditions} - {None})]
        for name in ("system", "flight_phase")
    }


def _fields(call: RequestContext, fleet: Fleet) -> list[Field]:
    known = _in_use(call, fleet)
    return [
        SEVERITY,
        Field("name", "Failure condition", required=True),
        Field("system", "System", choices=known["system"], half=True),
        Field("flight_phase", "Flight phase", choices=known["flight_phase"], half=True),
        Field(
            "phase_limited",
            "Can it occur only in some flight phases?",
            "select",
            choices=[
                ("True", "Yes, only in some, such as take-off or landing"),
                ("False", "No, throughout the flight"),
            ],
            blank="Not stated",
            help="If so, its probability per flight is divided by 1 h, not by the average flight.",
        ),
        Field("function", "Function"),
        Field("effects", "Effects", "textarea", help="On the aircraft, its crew and occupants."),
    ]


@router.get("/conditions")
def conditions(call: Viewer, fleet: str) -> Response:
    owner = fleet_of(call, fleet)
    typed = {name: text for name, text in call.request.query_params.items() if text}
    wanted, known = FormEntry(typed, []).parse(ConditionCriteria), _in_use(call, owner)
    filters = [
        Field("find", "Find"),
        Field("system", "System", "select", choices=known["system"]),
        Field("flight_phase", "Flight phase", "select", choices=known["flight_phase"]),
        Field("severity", "Severity", "select", choices=SEVERITY.choices),
        Field("has_tree", "Tree", "select", choices=[("true", "Has one"), ("false", "Has none")]),
    ]
    return render(
        call,
        "conditions/list.html",
        fleet=owner,
        rows=listing.matching_rows(call.session, owner, wanted),
        filters=Form("", filters, typed | {"severity": wanted.severity}),
        filtered=bool(wanted.model_fields_set),
    )


@router.api_route("/new-condition", methods=SHOW_AND_SUBMIT)
def new_condition(call: Engineer, fleet: str, data: Submitted) -> Response:
    owner = fleet_of(call, fleet)

    def save(entry: FormEntry) -> Response:
        with change_of(call, fleet) as change:
            created = service.create_condition(change, entry.parse(ConditionIn))
        return redirect("fleets", fleet, "conditions", created.code)

    form = Form("New failure condition", [_CODE, *_fields(call, owner)])
    return serve_form(call, data, form, save, fleet=owner)


@router.get("/conditions/{condition}")
def condition_page(call: Viewer, fleet: str, condition: str) -> Response:
    owner = fleet_of(call, fleet)
    [row] = listing.rows_of(call.session, [service.get_condition(call.session, owner, condition)])
    return render(call, "conditions/condition.html", fleet=owner, row=row)


@router.api_route("/conditions/{condition}/edit", methods=SHOW_AND_SUBMIT)
def edit_condition(call: Engineer, fleet: str, condition: str, data: Submitted) -> Response:
    owner = fleet_of(call, fleet)
    found = service.get_condition(call.session, owner, condition)

    def save(entry: FormEntry) -> Response:
        with change_of(call, fleet) as change:
            service.update_condition(change, condition, entry.parse_change(ConditionPatch))
        return redirect("fleets", fleet, "conditions", found.code)

    values = dict(ConditionFacts.model_validate(found))
    form = Form(f"Failure condition {found.code}", _fields(call, owner), values)
    if service.trees_of(call.session, [found]):
        form.intro = "Its tree shares this name and severity. Changing the severity reassesses it."
    return serve_form(call, data, form, save, fleet=owner)


@router.api_route("/conditions/{condition}/remove", methods=SHOW_AND_SUBMIT)
def remove_condition(call: Engineer, fleet: str, condition: str, data: Submitted) -> Response:
    """Show what would be removed, and remove it once the user confirms."""
    owner = fleet_of(call, fleet)
    found = service.get_condition(call.session, owner, condition)

    def save(_: FormEntry) -> Response:
        with change_of(call, fleet) as change:
            service.delete_condition(change, condition)
        return redirect("fleets", fleet, "conditions")

    form = Form(
        f"Remove failure condition {found.code}?",
        [],
        button="Remove the condition",
        intro="It will leave the fleet's hazard assessment. Only the audit log will keep it.",
        upserts=True,
    )
    return serve_form(
        call, data, form, save, fleet=owner, template="conditions/remove.html", condition=found
    )
