"""Every model, so that one import fills the metadata."""

from app.accounts.models import ApiToken, BrowserSession, User
from app.audit.models import AuditEntry
from app.database.base import Base
from app.fleets.aircraft.models import Aircraft, Reading
from app.fleets.aircraft.references import ReadingReference
from app.fleets.components.models import Component, LifeTable
from app.fleets.imports.models import Import, ImportMapping, ImportWrite
from app.fleets.models import Fleet
from app.fleets.removals.models import Removal
from app.monitoring.alerts.models import Alert
from app.monitoring.links.models import Link
from app.monitoring.models import Assessment, LastChange, Standing, StoredTrend
from app.monitoring.plans.models import Plan
from app.monitoring.profiles.models import ProfileVersion
from app.monitoring.what_ifs.models import SavedWhatIf
from app.notifications.models import Attachment, Channel, Delivery, Message
from app.trees.models import FileContent, HeldFile, Revision, RevisionFile, Tree
from app.trees.references.models import Reference

__all__ = [
    "Aircraft",
    "Alert",
    "ApiToken",
    "Assessment",
    "Attachment",
    "AuditEntry",
    "Base",
    "BrowserSession",
    "Channel",
    "Component",
    "Delivery",
    "FileContent",
    "Fleet",
    "HeldFile",
    "Import",
    "ImportMapping",
    "ImportWrite",
    "LastChange",
    "LifeTable",
    "Link",
    "Message",
    "Plan",
    "ProfileVersion",
    "Reading",
    "ReadingReference",
    "Reference",
    "Removal",
    "Revision",
    "RevisionFile",
    "SavedWhatIf",
    "Standing",
    "StoredTrend",
    "Tree",
    "User",
]
