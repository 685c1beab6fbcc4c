"""What must be said of the revision and the plan behind a monitored tree's figures."""

from app.monitoring.monitored import MonitoredTree
from app.wording import hours


def about_revision(monitored: MonitoredTree) -> list[str]:
    in_force, latest, warnings = monitored.plan.revision, monitored.latest_revision, []
    if latest.error:
        warnings.append(
            f"These figures are for revision {in_force.number}, because revision {latest.number} "
            f"has no analysis. {latest.error}"
        )
    if not in_force.mission_time_confirmed:
        warnings.append(
            f"The mission time of {hours(in_force.mission_time)} is only the custom of the file's "
            "format. Confirm it in the tree's settings."
        )
    return warnings + monitored.solved.case.model.warnings
