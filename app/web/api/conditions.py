from typing import Annotated

from fastapi import APIRouter, Query

from app.database.paging import Page
from app.models.conditions import FailureCondition
from app.studies import conditions as listing
from app.trees import conditions as service
from app.trees.conditions import ConditionFilter, ConditionIn, ConditionPatch, ConditionStanding
from app.web.access import Engineer, RequestContext, Viewer
from app.web.lookups import change_of, fleet_of

router = APIRouter(prefix="/fleets/{fleet}/conditions", tags=["Failure conditions"])


def _present(call: RequestContext, condition: FailureCondition) -> ConditionStanding:
    return listing.rows_of(call.session, [condition])[0].standing


@router.get("")
def list_conditions(
    call: Viewer, fleet: str, wanted: Annotated[ConditionFilter, Query()]
) -> Page[ConditionStanding]:
    """Every tree is one of them. `has_tree=false` gives those that nothing assesses."""
    return listing.list_conditions(call.session, fleet_of(call, fleet), wanted)


@router.post("", status_code=201)
def create_condition(call: Engineer, fleet: str, given: ConditionIn) -> ConditionStanding:
    """It needs a severity. A tree that is uploaded under its code joins it."""
    with change_of(call, fleet) as change:
        return _present(call, service.create_condition(change, given))


@router.get("/{condition}")
def get_condition(call: Viewer, fleet: str, condition: str) -> ConditionStanding:
    return _present(call, service.get_condition(call.session, fleet_of(call, fleet), condition))


@router.patch("/{condition}")
def update_condition(
    call: Engineer, fleet: str, condition: str, patch: ConditionPatch
) -> ConditionStanding:
    """Name and severity are also its tree's, which another severity reassesses."""
    with change_of(call, fleet) as change:
        updated = service.update_condition(change, condition, patch)
    return _present(call, updated)


@router.delete("/{condition}", status_code=204)
def delete_condition(call: Engineer, fleet: str, condition: str) -> None:
    """Only one that has no tree."""
    with change_of(call, fleet) as change:
        service.delete_condition(change, condition)
