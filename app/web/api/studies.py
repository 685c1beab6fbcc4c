from typing import Annotated

from fastapi import APIRouter, Query

from app.studies.schemas import AgeQuery, AgeTableOut, MarginsOut, RiskTrend
from app.web.access import Viewer
from app.web.lookups import studies_of

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}", tags=["Assessments"])

Months = Annotated[int, Query(ge=1, le=240)]


@router.get("/margins")
def get_margins(call: Viewer, fleet: str, tree: str) -> MarginsOut:
    """The rate at which each linked event, or component, brings a breach within the horizon."""
    return studies_of(call, fleet, tree).margins()


@router.get("/by-age")
def get_age_table(
    call: Viewer, fleet: str, tree: str, query: Annotated[AgeQuery, Query()]
) -> AgeTableOut:
    """A cut set or the top event against unit age, for each combination of rate methods."""
    return studies_of(call, fleet, tree).by_age(query)


@router.get("/trend")
def get_trend(call: Viewer, fleet: str, tree: str, months: Months = 24) -> RiskTrend:
    """The top event as of each month's end, also from before the tree was uploaded."""
    return studies_of(call, fleet, tree).trend(months)
