"""What every assessment rewrites is stored as it comes, and ages are not copied"""

from alembic import op

revision = "0023"
down_revision = "0022"


def upgrade() -> None:
    # Parsing and compressing them took longer than writing them, and no query looks inside.
    op.execute(
        """
        ALTER TABLE standings ALTER summary TYPE json, ALTER details TYPE json;
        ALTER TABLE standings ALTER summary SET STORAGE EXTERNAL,
            ALTER details SET STORAGE EXTERNAL, SET (toast_tuple_target = 8160)
        """
    )

    op.drop_constraint("last_changes_pkey", "last_changes")
    op.alter_column("last_changes", "ages_after", new_column_name="ages")
    op.execute(
        """
        INSERT INTO last_changes (tree_id, digest, after_id, ages)
        SELECT tree_id, '', before_id, ages_before FROM last_changes
        WHERE before_id IS NOT NULL AND ages_before IS NOT NULL
        """
    )
    op.drop_column("last_changes", "ages_before")
    op.create_primary_key("last_changes_pkey", "last_changes", ["tree_id", "after_id"])
