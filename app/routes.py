"""Every router of the application."""

from fastapi import FastAPI

from app.web.access import API_PREFIX
from app.web.api import accounts as accounts_api
from app.web.api import aircraft as aircraft_api
from app.web.api import alerts as alerts_api
from app.web.api import assessments as monitoring_api
from app.web.api import audit as audit_api
from app.web.api import components as components_api
from app.web.api import conditions as conditions_api
from app.web.api import doubts as doubts_api
from app.web.api import evidence as evidence_api
from app.web.api import exports as export_routes
from app.web.api import fleets as fleets_api
from app.web.api import hazards as hazards_api
from app.web.api import imports as imports_api
from app.web.api import links as links_api
from app.web.api import notifications as notifications_api
from app.web.api import occurrences as occurrences_api
from app.web.api import plan_versions as version_api
from app.web.api import plans as plans_api
from app.web.api import profiles as profiles_api
from app.web.api import removals as removals_api
from app.web.api import report_downloads
from app.web.api import reports as reports_api
from app.web.api import revision_changes as changes_api
from app.web.api import studies as studies_api
from app.web.api import tree_events as events_api
from app.web.api import tree_exports as tree_exports_api
from app.web.api import tree_references as references_api
from app.web.api import tree_results as results_api
from app.web.api import tree_uploads as upload_api
from app.web.api import trees as trees_api
from app.web.api import upkeep as upkeep_api
from app.web.api import what_ifs as what_ifs_api
from app.web.api import why as why_api
from app.web.errors import PROBLEM_TYPE, ProblemDocument
from app.web.pages import accounts as accounts_pages
from app.web.pages import aircraft as aircraft_pages
from app.web.pages import aircraft_outlook as outlook_pages
from app.web.pages import alerts as alerts_pages
from app.web.pages import api_docs as web_pages
from app.web.pages import audit as audit_pages
from app.web.pages import bulk_links as bulk_links_pages
from app.web.pages import component_forms as components_pages
from app.web.pages import components as component_reading_pages
from app.web.pages import conditions as conditions_pages
from app.web.pages import dashboard as monitoring_pages
from app.web.pages import diagram as diagram_pages
from app.web.pages import doubts as doubts_pages
from app.web.pages import evidence as evidence_pages
from app.web.pages import findings as finding_pages
from app.web.pages import fleets as fleets_pages
from app.web.pages import hazard_forms as hazard_form_pages
from app.web.pages import hazards as hazards_pages
from app.web.pages import hours as hours_pages
from app.web.pages import imports as imports_pages
from app.web.pages import links as links_pages
from app.web.pages import notifications as notifications_pages
from app.web.pages import occurrences as occurrences_pages
from app.web.pages import plan_versions as version_pages
from app.web.pages import plans as plans_pages
from app.web.pages import profiles as profiles_pages
from app.web.pages import rankings as ranking_pages
from app.web.pages import removal_forms as form_pages
from app.web.pages import removals as removals_pages
from app.web.pages import reports as reports_pages
from app.web.pages import revision_changes as changes_pages
from app.web.pages import sessions as session_pages
from app.web.pages import single_sign_on as sso_pages
from app.web.pages import studies as studies_pages
from app.web.pages import suggestions
from app.web.pages import tree_events as events_pages
from app.web.pages import tree_exports as tree_exports_pages
from app.web.pages import tree_references as references_pages
from app.web.pages import tree_results as results_pages
from app.web.pages import tree_uploads as upload_pages
from app.web.pages import trees as trees_pages
from app.web.pages import upkeep as upkeep_pages
from app.web.pages import what_ifs as what_ifs_pages
from app.web.pages import why as why_pages
from app.web.probes import routes as operations_routes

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
