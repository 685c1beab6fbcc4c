"""Assignment and comments of alerts, and history that cannot be changed"""

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    pass
