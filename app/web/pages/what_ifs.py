from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse

from app.core.fields import parse
from app.database.paging import PageRequest
from app.kit.errors import InputError
from app.studies import what_ifs as service
from app.studies.what_ifs import WhatIfIn
from app.web.access import Engineer, Viewer
from app.web.forms import SHOW_AND_SUBMIT, Field, Form, FormEntry, Submitted, serve_form
from app.web.lookups import change_of, fleet_of, tree_of
from app.web.pages.studies import show_study
from app.web.pages.what_if_form import KINDS, UNITS, ScenarioForm
from app.web.templating import url

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}")


@router.get("/what-if")
def what_if(call: Viewer, fleet: str, tree: str, cursor: str | None = None) -> Response:
    form = ScenarioForm.read(call.request.query_params)
    page = parse(PageRequest, {"cursor": cursor})
    return show_study(
        call,
        fleet,
        tree,
        "what_if",
        lambda studies: service.try_out(studies, form.scenario()),
        form=form,
        kinds=KINDS,
        units=UNITS,
        form_of=ScenarioForm.of,
        saved=service.list_saved(call.session, tree_of(call, fleet, tree), page),
    )


@router.api_route("/what-if/save", methods=SHOW_AND_SUBMIT)
def save_what_if(call: Engineer, fleet: str, tree: str, data: Submitted) -> Response:
    found = tree_of(call, fleet, tree)
    shown = ScenarioForm.read(data if data and "subject" in data else call.request.query_params)
    page = f"{url('fleets', fleet, 'trees', tree, 'what-if')}?{shown.query}"

    def save(entry: FormEntry) -> Response:
        if not shown.rows:
            raise InputError("There is no change to save.")
        with change_of(call, fleet) as change:
            service.save(change, found, entry.parse(WhatIfIn, **dict(shown.scenario())))
        return RedirectResponse(f"{page}#saved", 303)

    intro = "The changes are saved with today's result. The assessment is not affected."
    form = Form("Save the what-if", [Field("name", "Name", required=True)], intro=intro)
    return serve_form(
        call,
        data,
        form,
        save,
        fleet=fleet_of(call, fleet),
        template="studies/save_what_if.html",
        scenario=shown,
        back=page,
        kinds=KINDS,
        units=UNITS,
    )
