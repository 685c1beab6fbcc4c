"""The pages that show components. Their forms are in `pages`."""

from fastapi import APIRouter, Response

from app.core.caveats import merged
from app.core.fields import Schema, parse
from app.core.lifedata.log import Finding
from app.fleets.components.schemas import LifeDataQuery, ReliabilityQuery
from app.fleets.components.service import get_component
from app.fleets.field_data import FieldData
from app.fleets.removals.schemas import RemovalFilter
from app.fleets.removals.service import ALL_KINDS, REMOVAL_KINDS, list_removals
from app.studies.component_charts import ComponentCharts
from app.studies.component_list import component_rows, linked_events
from app.studies.component_reliability import life_data_caveats, life_data_in, reliability_of
from app.web.access import RequestContext, Viewer
from app.web.lookups import fleet_of
from app.web.parameters import PageNumber
from app.web.templating import render

router = APIRouter(prefix="/fleets/{fleet}")

_OLDEST_UNITS = 50
_LATEST_REMOVALS = 25


@router.get("/components")
def component_list(call: Viewer, fleet: str, text: str = "", page: PageNumber = 1) -> Response:
    owner = fleet_of(call, fleet)
    rows = component_rows(call.session, owner, text, page)
    return render(call, "fleets/component_list.html", fleet=owner, text=text, rows=rows)


def _asked(call: RequestContext, schema: type[Schema]) -> Schema:
    """A filter form sends its blanks too."""
    given = call.request.query_params
    return parse(schema, {name: given[name] for name in schema.model_fields if given.get(name)})


@router.get("/components/{component}")
def component_page(call: Viewer, fleet: str, component: str) -> Response:
    owner = fleet_of(call, fleet)
    found = get_component(call.session, owner, component)
    query = _asked(call, ReliabilityQuery)
    data = FieldData(call.session, owner, query.as_of)
    linked = linked_events(call.session, found)
    reliability = reliability_of(call.session, data, found, query, linked)
    evidence = data.evidence(found, window_months=query.window_months)
    latest = RemovalFilter(component=found.code, limit=_LATEST_REMOVALS)
    awaited = latest.model_copy(update={"finding": Finding.PENDING})
    return render(
        call,
        "fleets/component.html",
        fleet=owner,
        component=found,
        query=query,
        reliability=reliability,
        weibull_caveats=merged(evidence.life_fit[1]),
        power_law_caveats=merged(evidence.power_law[1]),
        charts=ComponentCharts.of(data, found, reliability),
        units=data.oldest_units(found, _OLDEST_UNITS),
        unit_count=len(data.operations.registrations) * found.quantity,
        linked=linked,
        removals=list_removals(call.session, owner, latest, ALL_KINDS, newest_first=True),
        awaited=list_removals(call.session, owner, awaited, REMOVAL_KINDS),
    )


@router.get("/components/{component}/life-data")
def life_data_page(call: Viewer, fleet: str, component: str) -> Response:
    owner = fleet_of(call, fleet)
    found = get_component(call.session, owner, component)
    query = _asked(call, LifeDataQuery)
    data = FieldData(call.session, owner, query.as_of)
    return render(
        call,
        "fleets/component_lives.html",
        fleet=owner,
        component=found,
        query=query,
        lives=life_data_in(data, found, query),
        caveats=life_data_caveats(data, found, query),
    )
