"""Workers claim stale trees, so assessment jobs have neither locks nor shares"""

from alembic import op

revision = "0035"
down_revision = "0034"


def upgrade() -> None:
    # Which trees are stale is stored with the trees, so a job needs only its fleet.
    op.execute("""
        UPDATE procrastinate_jobs
        SET task_name = replace(task_name, 'assess_share', 'assess_fleet'), lock = NULL,
            args = jsonb_build_object('fleet_id', args -> 'fleet_id')
        WHERE task_name IN ('assess_fleet', 'assess_share', 'assess_heavy_trees')
    """)
