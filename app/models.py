"""Every model, so that one import fills the metadata."""

from app.accounts.models import ApiToken, BrowserSession, FailedSignIn, KeptForm, User
from app.audit.models import AuditEntry
from app.conditions.models import FailureCondition
from app.database.base import Base
from app.fleets.aircraft.models import Aircraft, Reading
from app.fleets.aircraft.references import ReadingReference
from app.fleets.components.models import Component, LifeTable
from app.fleets.imports.models import Import, ImportMapping, ImportWrite
from app.fleets.models import Fleet
from app.fleets.removals.models import Removal
from app.fleets.versions import HoursVersion, LogVersion
from app.hazards.models import (
    Acceptance,
    AcceptanceEnd,
    Hazard,
    HazardAlert,
    Mitigation,
    Verification,
    VerificationEnd,
)
from app.monitoring.alerts.models import Alert
from app.monitoring.doubts.models import DoubtAcceptance, DoubtRecord
from app.monitoring.history.models import Assessment, AssessmentSeries
from app.monitoring.links.models import Link
from app.monitoring.models import KeptOperations, LastChange, Standing, StoredTrend
from app.monitoring.occurrences.models import OccurrenceRecord
from app.monitoring.plans.models import Approval, Plan, ReviewNotice
from app.monitoring.profiles.models import ProfileVersion
from app.monitoring.what_ifs.models import SavedWhatIf
from app.notifications.models import Attachment, Channel, Delivery, Message
from app.reports.models import ArchivedReport, Schedule
from app.trees.models import FileContent, HeldFile, Revision, RevisionFile, Tree
from app.trees.references.models import Reference

__all__ = [
    "Acceptance",
    "AcceptanceEnd",
    "Aircraft",
    "Alert",
    "ApiToken",
    "Approval",
    "ArchivedReport",
    "Assessment",
    "AssessmentSeries",
    "Attachment",
    "AuditEntry",
    "Base",
    "BrowserSession",
    "Channel",
    "Component",
    "Delivery",
    "DoubtAcceptance",
    "DoubtRecord",
    "FailedSignIn",
    "FailureCondition",
    "FileContent",
    "Fleet",
    "Hazard",
    "HazardAlert",
    "HeldFile",
    "HoursVersion",
    "Import",
    "ImportMapping",
    "ImportWrite",
    "KeptForm",
    "KeptOperations",
    "LastChange",
    "LifeTable",
    "Link",
    "LogVersion",
    "Message",
    "Mitigation",
    "OccurrenceRecord",
    "Plan",
    "ProfileVersion",
    "Reading",
    "ReadingReference",
    "Reference",
    "Removal",
    "ReviewNotice",
    "Revision",
    "RevisionFile",
    "SavedWhatIf",
    "Schedule",
    "Standing",
    "StoredTrend",
    "Tree",
    "User",
    "Verification",
    "VerificationEnd",
]
