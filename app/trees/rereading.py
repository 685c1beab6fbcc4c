"""Reads the files of revisions that an earlier release stored, with today's readers.

Release 0.1.0 kept no clocks, test intervals or histograms. A stored revision never changes, so one
that now reads differently gets a successor.
"""

import logging
import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.audit.service import WORKER
from app.changes.unit_of_work import FleetChange, changing
from app.core.faulttree.event_edits import Edit, Edits
from app.core.faulttree.model import FaultTree
from app.core.faulttree.parts import part_under
from app.core.faulttree.reading_caveats import caveats_under
from app.core.faulttree.validation import choose_top
from app.core.formats.archives import Unzipper
from app.core.formats.event_table import read_event_table
from app.core.formats.options import ReadOptions
from app.core.formats.source import SourceFile
from app.core.formats.text_0_1 import only_0_1_reads
from app.core.formats.trees import read_tree
from app.core.wording import listed
from app.database.outages import is_transient
from app.database.sessions import snapshot, transaction
from app.kit.errors import InputError
from app.models.fleets import Fleet
from app.models.plans import IS_ACTIVE, Plan
from app.models.trees import FileKind, Revision, RevisionStatus, Tree
from app.trees.revising import Content, TreeReader, add_revision
from app.trees.schemas import RevisionSettings
from app.trees.service import latest_usable_revision, model_of, waiting_revision

log = logging.getLogger(__name__)

_IN_FORCE = select(Plan.id).where(Plan.revision_id == Revision.id, IS_ACTIVE).exists()
_PENDING = Revision.status.in_([status for status in RevisionStatus if status.pending])
# The fields that hold the unit of each figure.
_UNITS = {"rate": ("rate_clock",), "exposure": ("exposure_clock", "one_flight")}


def reread_trees(fleet_id: int) -> None:
    """Check each tree of the fleet whose revision has not been read by today's readers."""
    unchecked = (
        select(Revision.id)
        .join(Tree)
        .where(Tree.fleet_id == fleet_id, Revision.reading_is_current.is_(None))
        .where(Tree.retired_because.is_(None), _IN_FORCE | _PENDING)
        .order_by(Revision.id)
    )
    with transaction() as session:
        revision_ids = session.scalars(unchecked).all()
    # Up to 300 trees in a row come from one upload.
    read = lru_cache(maxsize=1)(read_tree)
    for revision_id in revision_ids:
        _reread(fleet_id, revision_id, read)


def _reread(fleet_id: int, revision_id: int, read: TreeReader) -> None:
    # Before the fleet is locked: a large file takes seconds to read.
    with snapshot() as session:
        stored = session.get_one(Revision, revision_id)
        if not _is_due(session, stored):
            return
        try:
            outcome: Content | str = current_content(stored, read)
        except InputError as error:
            outcome = str(error)
        except Exception as error:
            if is_transient(error):
                raise  # The worker runs the job again once the database is back.
            # One tree's files must not hold up the assessment of the whole fleet.
            log.exception("The files of revision %s could not be read again", revision_id)
            outcome = "An internal error stopped the reading. The worker's log has more."
        session.expunge_all()
    with (
        transaction() as session,
        changing(session, WORKER, session.get_one(Fleet, fleet_id)) as change,
    ):
        stored = session.get_one(Revision, revision_id)
        if _is_due(session, stored):
            _record(change, stored, outcome)


def _is_due(session: Session, revision: Revision) -> bool:
    """Return whether the revision needs rereading, and no newer upload is about to replace it."""
    return (
        revision.reading_is_current is None
        and latest_usable_revision(session, revision.tree) is revision
        and waiting_revision(session, revision.tree) is None
    )


def current_content(revision: Revision, read: TreeReader = read_tree) -> Content:
    """Return what today's readers make of the revision's files, with all its corrections.

    Raises InputError if they refuse the files.
    """
    stored = Content.of(revision)
    _refuse_unclear_encodings(stored)
    content = replace(stored, edits=_edits_with_units(stored)).read_again(read)
    choose_top(content.model, content.top)
    return content.narrowed()


def _refuse_unclear_encodings(content: Content) -> None:
    """Raise InputError for a file that would be read with other names, and so lose its links."""
    encoding = content.reading.read_options.encoding if content.reading else None
    unzipper = Unzipper()
    for file in (SourceFile(each.name, each.content) for each in content.files):
        for source in unzipper.members(file) or [file]:
            if only_0_1_reads(source, encoding):
                raise InputError(f"The encoding of {source.name} is unclear. Upload it as UTF-8.")


def _edits_with_units(content: Content) -> Edits:
    """Return the edits with the units that their event tables gave, as in "15 d"."""
    edits: dict[str, dict[str, Any]] = {name: dict(edit) for name, edit in content.edits.items()}
    for file in content.files:
        if file.kind is not FileKind.EVENTS:
            continue
        for name, row in _table_rows(SourceFile(file.name, file.content), content.model):
            edit = edits.get(name, {})
            for figure, units in _UNITS.items():
                numbers = edit.get(figure), row.get(figure)
                # Otherwise a later correction has replaced the table's figure.
                if None not in numbers and math.isclose(edit[figure], row[figure]):
                    edit |= {unit: row[unit] for unit in units if unit in row}
    return edits


def _table_rows(source: SourceFile, model: FaultTree) -> list[tuple[str, Edit]]:
    """Read an event table. The user's decimal mark was not stored, so both may be tried."""
    with suppress(InputError):
        return list(read_event_table(source, model, ReadOptions())[0].items())
    rows: list[tuple[str, Edit]] = []
    for mark in (".", ","):
        with suppress(InputError):
            rows += read_event_table(source, model, ReadOptions(decimal_mark=mark))[0].items()
    if not rows:
        raise InputError(f"The event table {source.name} can no longer be read.")
    return rows


def _record(change: FleetChange, stored: Revision, outcome: Content | str) -> None:
    facts: dict[str, object] = {"revision": stored.number}
    if isinstance(outcome, str):
        stored.reading_is_current, facts["error"] = False, outcome
    elif changed := _differences(model_of(stored), outcome.model, stored.top):
        stored.reading_is_current = False
        outcome.notes.append(
            f"The files of revision {stored.number} were read again after an upgrade. What "
            f"differs: {listed(changed)}."
        )
        # A confirmed mission time stands, whatever the files are now found to state.
        confirmed = stored.mission_time != model_of(stored).default_mission_time
        settings = RevisionSettings(
            mission_time=stored.mission_time if confirmed else None, adopt=True
        )
        facts["successor"] = add_revision(change, stored.tree, stored, outcome, settings).number
    else:
        stored.reading_is_current = True
    change.audit("tree.reread", f"trees/{stored.tree.code}", None, facts)
    change.trees.add(stored.tree_id)


def _differences(stored: FaultTree, read: FaultTree, top: str) -> list[str]:
    old, new = part_under(stored, top), part_under(read, top)
    was, now = ({**m.events, **m.gates, **m.common_cause_groups} for m in (old, new))
    changed = sorted(name for name in was.keys() | now.keys() if was.get(name) != now.get(name))
    if old.default_mission_time != new.default_mission_time:
        changed.append("the mission time")
    if any(each.is_doubt for each in caveats_under(new.caveats, new.events)):
        changed.append("the doubts about the files")
    return changed
