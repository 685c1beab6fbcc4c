from collections.abc import Callable

from fastapi import APIRouter, Response
from starlette.datastructures import FormData

from app.core.formats.diagnostics import quoted
from app.core.formats.lists import PART_NUMBERS, POSITIONS, NameList, UnclearListError, write_list
from app.core.lifedata.methods import RateMethod
from app.core.lifedata.reliability import DEFAULT_PRIOR_SHAPE
from app.core.wording import counted, listed
from app.fleets.components import service
from app.fleets.components.life_tables import delete_life_table, save_life_table
from app.fleets.components.schemas import (
    ComponentIn,
    ComponentOut,
    ComponentPatch,
    LifeTableIn,
)
from app.models.fleets import Fleet
from app.web.access import Engineer, RequestContext
from app.web.forms import SHOW_AND_SUBMIT, Field, Form, FormEntry, Submitted, serve_form
from app.web.lookups import change_of, fleet_of
from app.web.pages.imports import DECIMAL_MARK
from app.web.templating import redirect, render

router = APIRouter(prefix="/fleets/{fleet}")

_LISTS = {"positions": POSITIONS, "part_numbers": PART_NUMBERS}
_FIELDS = [
    Field("name", "Name"),
    Field(
        "positions",
        "Positions",
        required=True,
        help="One for each unit on an aircraft, separated by commas: Left engine, Right engine.",
    ),
    Field("part_numbers", "Part numbers", help="Separated by commas."),
    Field(
        "rate_method",
        "Method for the rate used in the trees",
        "select",
        required=True,
        choices=[(method, method.label) for method in RateMethod],
        half=True,
    ),
    Field("ata", "ATA chapter", half=True),
    Field(
        "prior_shape",
        "Shape of the Bayes prior",
        "number",
        help="The design rate carries the weight of this many failures. Default: 0.5.",
        half=True,
    ),
    Field("repairable", "Repairable: a repair does not reset its age (as bad as old)", "checkbox"),
]


def component_field(call: RequestContext, fleet: Fleet) -> Field:
    choices = [
        (each.code, f"{each.code}: {each.name}" if each.name else each.code)
        for each in service.all_components(call.session, fleet)
    ]
    return Field("component", "Component", "select", required=True, choices=choices, half=True)


def position_field(call: RequestContext, fleet: Fleet, help: str = "") -> Field:
    components = service.all_components(call.session, fleet)
    positions = sorted({position for each in components for position in each.positions})
    choices = [(position, "") for position in positions]
    return Field("position", "Position", choices=choices, half=True, help=help)


def _count_of(text: str, kind: NameList) -> str:
    """Return how the text of a list will be read."""
    try:
        names = kind.read(text)
    except UnclearListError as error:
        return f"{error}."
    return f"{counted(len(names), kind.noun)}: {listed(map(quoted, names))}" if names else ""


def _serve(
    call: RequestContext,
    fleet: Fleet,
    data: FormData | None,
    form: Form,
    save: Callable[[FormEntry], Response],
) -> Response:
    """Serve the form with the count of each list. As the user types, the page asks for it again."""
    typed = call.request.query_params if data is None else data
    form.hints = {
        name: _count_of(str(typed.get(name, form.shown(name))), kind)
        for name, kind in _LISTS.items()
    }
    return serve_form(call, data, form, save, fleet=fleet, template="fleets/component_form.html")


@router.api_route("/new-component", methods=SHOW_AND_SUBMIT)
def new_component(call: Engineer, fleet: str, data: Submitted) -> Response:
    def save(entry: FormEntry) -> Response:
        with change_of(call, fleet) as change:
            created = service.create_component(change, entry.parse(ComponentIn))
        return redirect("fleets", fleet, "components", created.code)

    fields = [Field("component", "Code", required=True), *_FIELDS]
    form = Form("New component", fields, {"positions": "1", "rate_method": RateMethod.MTBUR})
    return _serve(call, fleet_of(call, fleet), data, form, save)


@router.api_route("/components/{component}/edit", methods=SHOW_AND_SUBMIT)
def edit_component(call: Engineer, fleet: str, component: str, data: Submitted) -> Response:
    def save(entry: FormEntry) -> Response:
        patch = entry.parse_change(
            ComponentPatch,
            part_numbers=entry.values["part_numbers"] or [],
            prior_shape=entry.values["prior_shape"] or DEFAULT_PRIOR_SHAPE,
        )
        with change_of(call, fleet) as change:
            service.update_component(change, component, patch)
        return redirect("fleets", fleet, "components", component)

    owner = fleet_of(call, fleet)
    found = ComponentOut.model_validate(service.get_component(call.session, owner, component))
    lists = {name: write_list(getattr(found, name), kind) for name, kind in _LISTS.items()}
    form = Form(f"Component {found.component}", _FIELDS, dict(found) | lists)
    return _serve(call, owner, data, form, save)


@router.api_route("/components/{component}/life-table", methods=SHOW_AND_SUBMIT)
def upload_life_table(call: Engineer, fleet: str, component: str, data: Submitted) -> Response:
    owner = fleet_of(call, fleet)
    code = service.get_component(call.session, owner, component).code

    def save(entry: FormEntry) -> Response:
        with change_of(call, fleet) as change:
            saved = save_life_table(change, code, entry.sources()[0], entry.parse(LifeTableIn))
        return render(call, "fleets/component_table.html", fleet=owner, code=code, saved=saved)

    columns = "CSV or a spreadsheet: state (F or S) and hours; optionally count and entry_hours."
    complete = "Later failures in the log raise a warning. Blank means today."
    fields = [
        Field("file", "File", "file", required=True, help=columns),
        Field(
            "complete_to",
            "The table includes every failure up to",
            "date",
            help=complete,
            half=True,
        ),
        DECIMAL_MARK,
    ]
    intro = (
        "Life fits will use this table instead of the removal log or an earlier table. Constant "
        "rates, the power law and the ages of installed units still come from the log."
    )
    form = Form(f"Life data table for {code}", fields, button="Upload", intro=intro)
    return serve_form(call, data, form, save, fleet=owner)


@router.post("/components/{component}/life-table/remove")
def remove_life_table(call: Engineer, fleet: str, component: str) -> Response:
    with change_of(call, fleet) as change:
        delete_life_table(change, component)
    return redirect("fleets", fleet, "components", component)
