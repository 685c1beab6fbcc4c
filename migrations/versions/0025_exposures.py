"""Links and conditions say how long an event is at risk"""

revision = "0025"
down_revision = "0024"


def upgrade() -> None:
    pass
