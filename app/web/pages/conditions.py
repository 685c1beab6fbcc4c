from fastapi import APIRouter, Response

from app.models.fleets import Fleet
from app.studies import conditions as condition_status
from app.trees import conditions as condition_service
from app.trees.conditions import ConditionCriteria, ConditionFacts, ConditionIn, ConditionPatch
from app.web.access import Engineer, RequestContext, Viewer
from app.web.forms import SHOW_AND_SUBMIT, Choices, Field, Form, FormEntry, Submitted, serve_form
from app.web.lookups import change_of, fleet_of
from app.web.pages.tree_fields import SEVERITY
from app.web.templating import redirect, render

router = APIRouter(prefix="/fleets/{fleet}")

_CODE = Field("code", "Code", required=True, help="Its tree gets the same code.", half=True)


def _known_values(ctx: RequestContext, fleet: Fleet) -> dict[str, Choices]:
    """Return the systems and flight phases of the fleet's conditions, as choices."""
    conditions = ctx.session.scalars(condition_service.matching_conditions(fleet)).all()
    return {
        name: [(text, text) for text in sorted({getattr(c, name) for c in conditions} - {None})]
        for name in ("system", "flight_phase")
    }


def _fields(ctx: RequestContext, fleet: Fleet) -> list[Field]:
    known = _known_values(ctx, fleet)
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
def conditions(ctx: Viewer, fleet: str) -> Response:
    fleet_record = fleet_of(ctx, fleet)
    typed = {name: text for name, text in ctx.request.query_params.items() if text}
    wanted, known = FormEntry(typed, []).parse(ConditionCriteria), _known_values(ctx, fleet_record)
    filters = [
        Field("find", "Find"),
        Field("system", "System", "select", choices=known["system"]),
        Field("flight_phase", "Flight phase", "select", choices=known["flight_phase"]),
        Field("severity", "Severity", "select", choices=SEVERITY.choices),
        Field("has_tree", "Tree", "select", choices=[("true", "Has one"), ("false", "Has none")]),
    ]
    return render(
        ctx,
        "conditions/list.html",
        fleet=fleet_record,
        rows=condition_status.matching_rows(ctx.session, fleet_record, wanted),
        filters=Form("", filters, typed | {"severity": wanted.severity}),
        filtered=bool(wanted.model_fields_set),
    )


@router.api_route("/new-condition", methods=SHOW_AND_SUBMIT)
def new_condition(ctx: Engineer, fleet: str, data: Submitted) -> Response:
    fleet_record = fleet_of(ctx, fleet)

    def save(entry: FormEntry) -> Response:
        with change_of(ctx, fleet) as change:
            created = condition_service.create_condition(change, entry.parse(ConditionIn))
        return redirect("fleets", fleet, "conditions", created.code)

    form = Form("New failure condition", [_CODE, *_fields(ctx, fleet_record)])
    return serve_form(ctx, data, form, save, fleet=fleet_record)


@router.get("/conditions/{condition}")
def condition_page(ctx: Viewer, fleet: str, condition: str) -> Response:
    fleet_record = fleet_of(ctx, fleet)
    [row] = condition_status.rows_of(
        ctx.session, [condition_service.get_condition(ctx.session, fleet_record, condition)]
    )
    return render(ctx, "conditions/condition.html", fleet=fleet_record, row=row)


@router.api_route("/conditions/{condition}/edit", methods=SHOW_AND_SUBMIT)
def edit_condition(ctx: Engineer, fleet: str, condition: str, data: Submitted) -> Response:
    fleet_record = fleet_of(ctx, fleet)
    found = condition_service.get_condition(ctx.session, fleet_record, condition)

    def save(entry: FormEntry) -> Response:
        with change_of(ctx, fleet) as change:
            condition_service.update_condition(
                change, condition, entry.parse_change(ConditionPatch)
            )
        return redirect("fleets", fleet, "conditions", found.code)

    values = dict(ConditionFacts.model_validate(found))
    form = Form(f"Failure condition {found.code}", _fields(ctx, fleet_record), values)
    if condition_service.trees_of(ctx.session, [found]):
        form.intro = "Its tree shares this name and severity. Changing the severity reassesses it."
    return serve_form(ctx, data, form, save, fleet=fleet_record)


@router.api_route("/conditions/{condition}/remove", methods=SHOW_AND_SUBMIT)
def remove_condition(ctx: Engineer, fleet: str, condition: str, data: Submitted) -> Response:
    """Show what would be removed, and remove it once the user confirms."""
    fleet_record = fleet_of(ctx, fleet)
    found = condition_service.get_condition(ctx.session, fleet_record, condition)

    def save(_: FormEntry) -> Response:
        with change_of(ctx, fleet) as change:
            condition_service.delete_condition(change, condition)
        return redirect("fleets", fleet, "conditions")

    form = Form(
        f"Remove failure condition {found.code}?",
        [],
        button="Remove the condition",
        intro="It will leave the fleet's hazard assessment. Only the audit log will keep it.",
        upserts=True,
    )
    return serve_form(
        ctx,
        data,
        form,
        save,
        fleet=fleet_record,
        template="conditions/remove.html",
        condition=found,
    )
