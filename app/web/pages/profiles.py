from fastapi import APIRouter, Response

from app.core.fields import Code, Input
from app.core.risk.profiles import Severity
from app.kit.errors import ConflictError
from app.profiles import service
from app.profiles.history import versions_of
from app.web.access import Admin, Viewer
from app.web.forms import SHOW_AND_SUBMIT, Field, Form, FormEntry, Submitted, serve_form
from app.web.pages import profile_form as fields
from app.web.parameters import OtherVersion
from app.web.templating import redirect, render

router = APIRouter(prefix="/risk-profiles")


class _Named(Input):
    code: Code


@router.get("")
def profiles(call: Viewer) -> Response:
    found = service.list_profiles(call.session, retired_too=True)
    return render(call, "profiles/list.html", profiles=found)


@router.get("/{profile}")
def profile_page(call: Viewer, profile: str, version: OtherVersion = None) -> Response:
    return render(
        call,
        "profiles/profile.html",
        profile=service.get_version(call.session, profile, version),
        versions=versions_of(call.session, profile),
        severities=list(Severity),
    )


@router.api_route("/{profile}/edit", methods=SHOW_AND_SUBMIT)
def edit_profile(call: Admin, profile: str, data: Submitted, copy: bool = False) -> Response:
    found = service.get_profile(call.session, profile)
    copy |= found.built_in

    def save(entry: FormEntry) -> Response:
        code = entry.parse(_Named).code if copy else found.code
        if copy and service.find_profile(call.session, code):
            raise ConflictError(f"There is already a risk profile {code}.")
        service.save_profile(call.session, call.actor, code, fields.profile_from(entry.values))
        return redirect("risk-profiles", code)

    code_field = [Field("code", "Code", required=True, half=True)] if copy else []
    form = Form(
        f"Copy of {found.code}" if copy else f"Risk profile {found.code}",
        [*code_field, *fields.FIELDS],
        fields.values_of(found) | ({"name": ""} if copy else {}),
        intro=f"Give the copy its own name, so that reports do not confuse it with {found.name}."
        if copy
        else "Saving makes a new version, and reassesses the fleets that use it.",
    )
    return serve_form(
        call,
        data,
        form,
        save,
        template="profiles/edit.html",
        head=[*fields.HEAD, fields.STANDARD, *code_field],
        parts=fields,
        severities=list(Severity),
    )


@router.post("/{profile}/retire")
def retire_profile(call: Admin, profile: str) -> Response:
    service.retire_profile(call.session, call.actor, profile)
    return redirect("risk-profiles", profile)
