"""The action plan, and its check against what happened next."""

from sqlalchemy.orm import Session

from app.accounts.models import User
from app.errors import ConflictError, FieldError, NotFoundError
from app.fleets.field_data import FieldData
from app.fleets.models import Fleet
from app.hazards.changes import HazardChange
from app.hazards.comparison import Comparison, Trend, compare
from app.hazards.models import Hazard, Mitigation, MitigationState, Verification
from app.hazards.schemas import (
    MitigationFields,
    MitigationIn,
    MitigationPatch,
    VerificationIn,
    VerificationOut,
)
from app.lifedata.methods import RateMethod
from app.monitoring.links.models import Link
from app.monitoring.links.service import links_of_tree
from app.monitoring.what_ifs.models import SavedWhatIf
from app.risk.scenario import Scenario, Subject
from app.wording import listed


def mitigation_in(hazard: Hazard, mitigation_id: int) -> Mitigation:
    found = next((each for each in hazard.mitigations if each.id == mitigation_id), None)
    if found is None:
        raise NotFoundError(f"Hazard {hazard.id} has no mitigation {mitigation_id}.")
    return found


def add(change: HazardChange, given: MitigationIn) -> None:
    change.require_open()
    mitigation = Mitigation(**dict(given))
    _check(change, mitigation)
    change.hazard.mitigations.append(mitigation)
    change.session.flush()
    summary = f"Mitigation added: {mitigation.description}"
    change.audit("mitigation.create", summary, after=MitigationFields.model_validate(mitigation))
    _drop_decision_not_to_act(change, mitigation)


def update(change: HazardChange, mitigation_id: int, patch: MitigationPatch) -> None:
    mitigation = mitigation_in(change.hazard, mitigation_id)
    change.require_open()
    before = MitigationFields.model_validate(mitigation)
    for name in patch.model_fields_set:
        setattr(mitigation, name, getattr(patch, name))
    _check(change, mitigation)
    after = MitigationFields.model_validate(mitigation)
    changed = [f"{name} {new or 'none'}" for name, new in after if new != getattr(before, name)]
    if changed:
        summary = f"“{before.description}” changed: {listed(changed).replace('_', ' ')}."
        change.audit("mitigation.update", summary, before, after)
        _drop_decision_not_to_act(change, mitigation)


def _check(change: HazardChange, mitigation: Mitigation) -> None:
    """Also attaches its what-if."""
    done = mitigation.state is MitigationState.DONE
    if done != (mitigation.done_on is not None):
        problem = "is required" if done else "must be blank unless the state is done"
        raise FieldError("done_on", problem)
    saved = None
    if mitigation.what_if_id:
        with change.session.no_autoflush:
            saved = change.session.get(SavedWhatIf, mitigation.what_if_id)
        if saved is None or saved.tree_id != change.hazard.tree_id:
            raise FieldError("what_if_id", f"is not a saved what-if of {change.hazard.tree.code}")
    mitigation.what_if = saved


def _drop_decision_not_to_act(change: HazardChange, mitigation: Mitigation) -> None:
    if change.hazard.no_action and mitigation.state.pending:
        before, change.hazard.no_action = change.hazard.no_action, None
        change.audit("hazard.act", "The decision not to act no longer stands.", before)


def comparison_of(session: Session, fleet: Fleet, hazard: Hazard, mitigation_id: int) -> Comparison:
    """Of the components that its what-if changes; if it changes none, of all the tree's."""
    mitigation = mitigation_in(hazard, mitigation_id)
    if mitigation.done_on is None:
        raise ConflictError(f"Mitigation {mitigation.id} is not done, so nothing can verify it.")
    scenario = Scenario.model_validate(mitigation.what_if.scenario if mitigation.what_if else {})
    links, data = links_of_tree(session, hazard.tree), FieldData(session, fleet)
    subjects = [*scenario.changes, *filter(None, [scenario.solve])]
    links = [link for link in links if any(_names(each, link) for each in subjects)] or links
    components = {link.component.code: link.component for link in links}
    predicted = {
        link.component.code: each.rate / (1 if each.component else link.mode_ratio)
        for each in scenario.changes
        for link in links
        if each.rate is not None and _names(each, link)
    }
    data.load(components.values())
    compared = [
        compare(
            code,
            data.evidence(component),
            mitigation.done_on,
            by_failures=component.rate_method not in (RateMethod.MTBUR, RateMethod.DESIGN),
            predicted=predicted.get(code),
        )
        for code, component in sorted(components.items())
    ]
    warnings = list(data.warnings)
    if not components:
        warnings.append("No component feeds this tree, so there is no field data to compare.")
    if any(each.exposure for each in scenario.changes):
        warnings.append(
            "A new check interval changes no rate. It counts once the tree is revised with it."
        )
    return Comparison(
        done_on=mitigation.done_on,
        components=compared,
        too_little=all(each.trend is Trend.TOO_LITTLE for each in compared),
        warnings=warnings,
    )


def _names(subject: Subject, link: Link) -> bool:
    if subject.component:
        return subject.component.lower() == link.component.code.lower()
    return subject.event == link.event


def verify(change: HazardChange, person: User, mitigation_id: int, given: VerificationIn) -> None:
    comparison = comparison_of(change.session, change.fleet, change.hazard, mitigation_id)
    change.require_open()
    figure = change.figure_seen(given.assessment_id)
    if given.assessment_id != change.shown().current_assessment_id:
        raise ConflictError("The tree has been assessed anew. Look at the field data again.")
    verification = Verification(
        **dict(given),
        figure=figure.model_dump(mode="json"),
        comparison=comparison.model_dump(mode="json"),
        verified_by=person.username,
    )
    mitigation = mitigation_in(change.hazard, mitigation_id)
    mitigation.verifications.append(verification)
    change.session.flush()
    finding = "effective" if given.effective else "not effective"
    shown = VerificationOut.model_validate(verification)
    doubt = f", {shown.doubt}" if shown.doubt else ""
    summary = f"“{mitigation.description}” found {finding} at {figure.words}{doubt}. {given.note}"
    change.audit("mitigation.verify", summary, after=shown)
