"""Versions of the records that processes keep in memory, and per-aircraft figures as arrays"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0020"
down_revision = "0019"

# `changed` holds the rows that a statement wrote.
_FUNCTIONS = """
CREATE FUNCTION new_version() RETURNS bigint LANGUAGE sql
    RETURN uuid_hash_extended(gen_random_uuid(), 0);

CREATE FUNCTION removal_mark(id bigint, recorded_at timestamptz) RETURNS bigint LANGUAGE sql STABLE
    RETURN hashint8extended(id, (extract(epoch FROM recorded_at) * 1000000)::bigint);

CREATE FUNCTION renew_hours(aircraft_ids bigint[]) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO hours_versions SELECT unnest(aircraft_ids), new_version()
    ON CONFLICT (aircraft_id) DO UPDATE SET version = excluded.version;
END $$;

CREATE FUNCTION note_aircraft() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM renew_hours(ARRAY[NEW.id]);
    IF NEW.registration <> OLD.registration THEN
        UPDATE log_versions SET version = new_version()
        WHERE component_id IN (SELECT component_id FROM removals WHERE aircraft_id = NEW.id);
    END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION note_readings() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM renew_hours(ARRAY(SELECT DISTINCT aircraft_id FROM changed));
    RETURN NULL;
END $$;

CREATE FUNCTION note_removals() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM renew_hours(ARRAY(
        SELECT aircraft_id FROM changed GROUP BY aircraft_id
        HAVING max(aircraft_hours) > coalesce((
            SELECT total_hours FROM readings
            WHERE readings.aircraft_id = changed.aircraft_id AND total_hours IS NOT NULL
            ORDER BY date DESC LIMIT 1
        ), 0)
    ));
    INSERT INTO log_versions
    SELECT component_id, CASE
        WHEN TG_OP = 'INSERT' AND version IS NOT NULL THEN bit_xor(removal_mark(id, recorded_at))
        ELSE new_version()
    END
    FROM changed LEFT JOIN log_versions USING (component_id) GROUP BY component_id, version
    -- Only here is the row locked: the version that the join read may have been replaced.
    ON CONFLICT (component_id) DO UPDATE SET version = log_versions.version # excluded.version;
    RETURN NULL;
END $$;

CREATE FUNCTION note_truncation() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE hours_versions SET version = new_version();
    UPDATE log_versions SET version = new_version();
    RETURN NULL;
END $$;

CREATE TRIGGER note_truncation AFTER TRUNCATE ON readings EXECUTE FUNCTION note_truncation();
CREATE TRIGGER note_truncation AFTER TRUNCATE ON removals EXECUTE FUNCTION note_truncation();
CREATE TRIGGER note_aircraft AFTER INSERT OR UPDATE ON aircraft
    FOR EACH ROW EXECUTE FUNCTION note_aircraft();
"""
_WRITES = (("insert", "new"), ("update", "new"), ("update", "old"), ("delete", "old"))


def upgrade() -> None:
    for table, key, owners in (
        ("hours_versions", "aircraft_id", "aircraft"),
        ("log_versions", "component_id", "components"),
    ):
        op.create_table(
            table,
            sa.Column(key, sa.BigInteger(), primary_key=True, autoincrement=False),
            sa.Column("version", sa.BigInteger(), nullable=False),
        )
        op.execute(
            f"INSERT INTO {table} SELECT id, uuid_hash_extended(gen_random_uuid(), 0) FROM {owners}"
        )
    op.execute(_FUNCTIONS)
    for table in ("readings", "removals"):
        for write, side in _WRITES:
            op.execute(
                f"CREATE TRIGGER note_{write}_{side} AFTER {write} ON {table} "
                f"REFERENCING {side} TABLE AS changed EXECUTE FUNCTION note_{table}()"
            )
    op.drop_index("ix_removals_component_id")
    op.create_index("ix_removals_component_id_id", "removals", ["component_id", "id"])
    op.create_index(
        "ix_removals_pending",
        "removals",
        ["fleet_id", "component_id"],
        postgresql_where=sa.text("finding = 'pending'"),
    )

    for name in ("directly_changed_at_position", "past_changed_at_position"):
        op.add_column("trees", sa.Column(name, sa.BigInteger(), server_default="0", nullable=False))
    op.execute("UPDATE trees SET past_changed_at_position = changed_at_position")

    # What is dropped is worked out again by the next assessment, and is marked stale until then.
    op.execute("DELETE FROM trends")
    op.add_column("trends", sa.Column("points", JSONB(), nullable=False))
    op.add_column("standings", sa.Column("aircraft", sa.LargeBinary()))
    op.execute("UPDATE standings SET details = details - 'aircraft', log_position = -1")
    op.execute("DELETE FROM last_changes WHERE coalesce(ages_after, ages_before) IS NOT NULL")
    for name in ("ages_after", "ages_before"):
        op.alter_column("last_changes", name, type_=sa.LargeBinary(), postgresql_using="NULL")
    # Such numbers do not compress, and trying takes longer than writing them.
    for table, name in (
        ("standings", "aircraft"),
        ("last_changes", "ages_after"),
        ("last_changes", "ages_before"),
    ):
        op.execute(f"ALTER TABLE {table} ALTER {name} SET STORAGE EXTERNAL")
