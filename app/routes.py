"""Every router of the application."""

from fastapi import FastAPI

from app.accounts import api as accounts_api
from app.accounts import pages as accounts_pages
from app.accounts import session_pages
from app.accounts.access import API_PREFIX
from app.accounts.sso import pages as sso_pages
from app.audit import api as audit_api
from app.audit import pages as audit_pages
from app.conditions import api as conditions_api
from app.conditions import pages as conditions_pages
from app.evidence import api as evidence_api
from app.evidence import pages as evidence_pages
from app.exports import routes as export_routes
from app.fleets import api as fleets_api
from app.fleets import pages as fleets_pages
from app.fleets import suggestions
from app.fleets.aircraft import api as aircraft_api
from app.fleets.aircraft import hours_pages, outlook_pages
from app.fleets.aircraft import pages as aircraft_pages
from app.fleets.components import api as components_api
from app.fleets.components import pages as components_pages
from app.fleets.components import reading_pages as component_reading_pages
from app.fleets.imports import api as imports_api
from app.fleets.imports import pages as imports_pages
from app.fleets.removals import api as removals_api
from app.fleets.removals import finding_pages, form_pages
from app.fleets.removals import pages as removals_pages
from app.fleets.upkeep import api as upkeep_api
from app.fleets.upkeep import pages as upkeep_pages
from app.hazards import api as hazards_api
from app.hazards import form_pages as hazard_form_pages
from app.hazards import pages as hazards_pages
from app.monitoring import api as monitoring_api
from app.monitoring import pages as monitoring_pages
from app.monitoring.alerts import api as alerts_api
from app.monitoring.alerts import pages as alerts_pages
from app.monitoring.doubts import api as doubts_api
from app.monitoring.doubts import pages as doubts_pages
from app.monitoring.links import api as links_api
from app.monitoring.links import bulk_pages as bulk_links_pages
from app.monitoring.links import pages as links_pages
from app.monitoring.occurrences import api as occurrences_api
from app.monitoring.occurrences import pages as occurrences_pages
from app.monitoring.plans import api as plans_api
from app.monitoring.plans import pages as plans_pages
from app.monitoring.plans import version_api, version_pages
from app.monitoring.profiles import api as profiles_api
from app.monitoring.profiles import pages as profiles_pages
from app.monitoring.studies import api as studies_api
from app.monitoring.studies import pages as studies_pages
from app.monitoring.what_ifs import api as what_ifs_api
from app.monitoring.what_ifs import pages as what_ifs_pages
from app.monitoring.why import api as why_api
from app.monitoring.why import pages as why_pages
from app.notifications import api as notifications_api
from app.notifications import pages as notifications_pages
from app.operations import routes as operations_routes
from app.reports import api as reports_api
from app.reports import downloads as report_downloads
from app.reports import pages as reports_pages
from app.trees import api as trees_api
from app.trees import (
    diagram_pages,
    ranking_pages,
    results_api,
    results_pages,
    upload_api,
    upload_pages,
)
from app.trees import pages as trees_pages
from app.trees.changes import api as changes_api
from app.trees.changes import pages as changes_pages
from app.trees.events import api as events_api
from app.trees.events import pages as events_pages
from app.trees.exports import api as tree_exports_api
from app.trees.exports import pages as tree_exports_pages
from app.trees.references import api as references_api
from app.trees.references import pages as references_pages
from app.web import pages as web_pages
from app.web.errors import PROBLEM_TYPE, ProblemDocument

# Routes are tried in turn, so the busiest come early.
API_FEATURES = (
    fleets_api,
    removals_api,
    trees_api,
    upload_api,
    events_api,
    changes_api,
    references_api,
    tree_exports_api,
    results_api,
    plans_api,
    version_api,
    conditions_api,
    aircraft_api,
    components_api,
    links_api,
    imports_api,
    monitoring_api,
    why_api,
    evidence_api,
    studies_api,
    what_ifs_api,
    alerts_api,
    doubts_api,
    occurrences_api,
    hazards_api,
    notifications_api,
    reports_api,
    report_downloads,
    upkeep_api,
    profiles_api,
    accounts_api,
    audit_api,
    export_routes,
)
PAGE_FEATURES = (
    web_pages,
    operations_routes,
    accounts_pages,
    session_pages,
    sso_pages,
    audit_pages,
    export_routes,
    monitoring_pages,
    alerts_pages,
    doubts_pages,
    occurrences_pages,
    hazards_pages,
    hazard_form_pages,
    notifications_pages,
    reports_pages,
    report_downloads,
    fleets_pages,
    trees_pages,
    upload_pages,
    events_pages,
    changes_pages,
    references_pages,
    tree_exports_pages,
    ranking_pages,
    results_pages,
    diagram_pages,
    why_pages,
    evidence_pages,
    studies_pages,
    what_ifs_pages,
    plans_pages,
    version_pages,
    conditions_pages,
    links_pages,
    bulk_links_pages,
    aircraft_pages,
    outlook_pages,
    components_pages,
    component_reading_pages,
    removals_pages,
    form_pages,
    finding_pages,
    hours_pages,
    suggestions,
    imports_pages,
    upkeep_pages,
    profiles_pages,
)


def add_routes(app: FastAPI) -> None:
    """Under a router in between, FastAPI would build and search every route once more."""
    problem = {"model": ProblemDocument, "description": f"An RFC 9457 document: `{PROBLEM_TYPE}`."}
    for feature in API_FEATURES:
        app.include_router(feature.router, prefix=API_PREFIX, responses={"4XX": problem})
    for feature in PAGE_FEATURES:
        app.include_router(feature.router, include_in_schema=False)
