"""Every model, so that one import fills the metadata."""

from app.database.base import Base
from app.models.accounts import ApiToken, BrowserSession, FailedSignIn, KeptForm, User
from app.models.aircraft import Aircraft, Reading, ReadingReference
from app.models.alerts import Alert
from app.models.assessments import LastChange, LatestAssessment, StoredTrend, UtilizationSnapshot
from app.models.audit import AuditEntry
from app.models.components import Component, LifeTable
from app.models.conditions import FailureCondition
from app.models.doubts import DoubtAcceptance, DoubtRecord
from app.models.fleets import Fleet
from app.models.hazards import (
    Acceptance,
    AcceptanceEnd,
    Hazard,
    HazardAlert,
    Mitigation,
    Verification,
    VerificationEnd,
)
from app.models.history import Assessment, AssessmentSeries
from app.models.imports import Import, ImportMapping, ImportWrite
from app.models.links import Link
from app.models.notifications import Attachment, Channel, Delivery, Message
from app.models.occurrences import OccurrenceRecord
from app.models.plans import Approval, Plan, ReviewNotice
from app.models.profiles import ProfileVersion
from app.models.removals import Removal
from app.models.reports import ArchivedReport, Schedule
from app.models.trees import FileContent, HeldFile, Reference, Revision, RevisionFile, Tree
from app.models.versions import HoursVersion, LogVersion
from app.models.what_ifs import SavedWhatIf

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
    "LastChange",
    "LatestAssessment",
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
    "StoredTrend",
    "Tree",
    "User",
    "UtilizationSnapshot",
    "Verification",
    "VerificationEnd",
]
