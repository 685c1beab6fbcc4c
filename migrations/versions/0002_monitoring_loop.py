"""Fleets, trees, monitoring, accounts and audit"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "api_tokens",
        sa.Column("id", sa.BigInteger(), sa.Identity(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("role", sa.String(32), nullable=False),
        sa.Column("secret_hash", sa.Text(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column("revoked_at", sa.DateTime(timezone=True)),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_api_tokens")),
        sa.UniqueConstraint("secret_hash", name=op.f("uq_api_tokens_secret_hash")),
    )
    op.create_table(
        "fleets",
        sa.Column("id", sa.BigInteger(), sa.Identity(), nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("average_flight_hours", sa.Double(), nullable=False),
        sa.Column("risk_profile", sa.Text(), nullable=False),
        sa.Column("life_hours", sa.Double()),
        sa.Column("log_start", sa.Date()),
        sa.Column("log_position", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_fleets")),
    )
    op.create_index("uq_fleets_code", "fleets", [sa.literal_column("lower(code)")], unique=True)
    op.create_table(
        "risk_profiles",
        sa.Column("id", sa.BigInteger(), sa.Identity(), nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column("definition", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_risk_profiles")),
        sa.UniqueConstraint("code", "version", name=op.f("uq_risk_profiles_code_version")),
    )
    op.create_table(
        "users",
        sa.Column("id", sa.BigInteger(), sa.Identity(), nullable=False),
        sa.Column("username", sa.Text(), nullable=False),
        sa.Column("role", sa.String(32), nullable=False),
        sa.Column("password_hash", sa.Text(), nullable=False),
        sa.Column("unclaimed", sa.Boolean(), nullable=False),
        sa.Column("active", sa.Boolean(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_users")),
        sa.UniqueConstraint("username", name=op.f("uq_users_username")),
    )
    op.create_table(
        "aircraft",
        sa.Column("id", sa.BigInteger(), sa.Identity(), nullable=False),
        sa.Column("fleet_id", sa.BigInteger(), nullable=False),
        sa.Column("registration", sa.Text(), nullable=False),
        sa.Column("serial_number", sa.Text()),
        sa.Column("base", sa.Text()),
        sa.Column("entry_into_service", sa.Date()),
        sa.Column("log_start", sa.Date()),
        sa.Column("retired", sa.Date()),
        sa.ForeignKeyConstraint(["fleet_id"], ["fleets.id"], name=op.f("fk_aircraft_fleet_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_aircraft")),
    )
    op.create_index(
        "uq_aircraft_registration",
        "aircraft",
        ["fleet_id", sa.literal_column("lower(registration)")],
        unique=True,
    )
    op.create_table(
        "audit_entries",
        sa.Column("id", sa.BigInteger(), sa.Identity(), nullable=False),
        sa.Column(
            "at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("request", sa.Text(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("fleet_id", sa.BigInteger()),
        sa.Column("before", postgresql.JSONB(none_as_null=True)),
        sa.Column("after", postgresql.JSONB(none_as_null=True)),
        sa.ForeignKeyConstraint(
            ["fleet_id"], ["fleets.id"], name=op.f("fk_audit_entries_fleet_id")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_audit_entries")),
    )
    op.create_index(
        op.f("ix_audit_entries_fleet_id_id"), "audit_entries", ["fleet_id", "id"], unique=False
    )
    op.create_index(
        op.f("ix_audit_entries_subject_id"), "audit_entries", ["subject", "id"], unique=False
    )
    op.create_table(
        "browser_sessions",
        sa.Column("id", sa.BigInteger(), sa.Identity(), nullable=False),
        sa.Column("secret_hash", sa.Text(), nullable=False),
        sa.Column("csrf_token", sa.Text(), nullable=False),
        sa.Column("user_id", sa.BigInteger(), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["user_id"], ["users.id"], name=op.f("fk_browser_sessions_user_id")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_browser_sessions")),
        sa.UniqueConstraint("secret_hash", name=op.f("uq_browser_sessions_secret_hash")),
    )
    op.create_index(
        op.f("ix_browser_sessions_user_id"), "browser_sessions", ["user_id"], unique=False
    )
    op.create_table(
        "components",
        sa.Column("id", sa.BigInteger(), sa.Identity(), nullable=False),
        sa.Column("fleet_id", sa.BigInteger(), nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("name", sa.Text()),
        sa.Column("part_numbers", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("positions", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("rate_method", sa.String(32), nullable=False),
        sa.Column("repairable", sa.Boolean(), nullable=False),
        sa.Column("ata", sa.Text()),
        sa.ForeignKeyConstraint(["fleet_id"], ["fleets.id"], name=op.f("fk_components_fleet_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_components")),
    )
    op.create_index(
        "uq_components_code",
        "components",
        ["fleet_id", sa.literal_column("lower(code)")],
        unique=True,
    )
    op.create_table(
        "trees",
        sa.Column("id", sa.BigInteger(), sa.Identity(), nullable=False),
        sa.Column("fleet_id", sa.BigInteger(), nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("severity", sa.String(32), nullable=False),
        sa.Column("changed_at_position", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["fleet_id"], ["fleets.id"], name=op.f("fk_trees_fleet_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_trees")),
    )
    op.create_index(
        "uq_trees_code", "trees", ["fleet_id", sa.literal_column("lower(code)")], unique=True
    )
    op.create_table(
        "links",
        sa.Column("id", sa.BigInteger(), sa.Identity(), nullable=False),
        sa.Column("tree_id", sa.BigInteger(), nullable=False),
        sa.Column("event", sa.Text(), nullable=False),
        sa.Column("component_id", sa.BigInteger(), nullable=False),
        sa.Column("position", sa.Text()),
        sa.Column("mode_ratio", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["component_id"], ["components.id"], name=op.f("fk_links_component_id")
        ),
        sa.ForeignKeyConstraint(["tree_id"], ["trees.id"], name=op.f("fk_links_tree_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_links")),
        sa.UniqueConstraint("tree_id", "event", name=op.f("uq_links_tree_id_event")),
    )
    op.create_index(op.f("ix_links_component_id"), "links", ["component_id"], unique=False)
    op.create_table(
        "readings",
        sa.Column("id", sa.BigInteger(), sa.Identity(), nullable=False),
        sa.Column("aircraft_id", sa.BigInteger(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("total_hours", sa.Double()),
        sa.Column("hours", sa.Double()),
        sa.Column("total_cycles", sa.Integer()),
        sa.CheckConstraint(
            "total_hours IS NOT NULL OR hours IS NOT NULL", name=op.f("ck_readings_has_hours")
        ),
        sa.ForeignKeyConstraint(
            ["aircraft_id"], ["aircraft.id"], name=op.f("fk_readings_aircraft_id")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_readings")),
        sa.UniqueConstraint("aircraft_id", "date", name=op.f("uq_readings_aircraft_id_date")),
    )
    op.create_table(
        "removals",
        sa.Column("id", sa.BigInteger(), sa.Identity(), nullable=False),
        sa.Column("fleet_id", sa.BigInteger(), nullable=False),
        sa.Column("external_id", sa.Text()),
        sa.Column("aircraft_id", sa.BigInteger(), nullable=False),
        sa.Column("component_id", sa.BigInteger(), nullable=False),
        sa.Column("part_number", sa.Text()),
        sa.Column("position", sa.Text()),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("kind", sa.String(32), nullable=False),
        sa.Column("finding", sa.String(32)),
        sa.Column("aircraft_hours", sa.Double()),
        sa.Column("unit_hours", sa.Double()),
        sa.Column("serial_off", sa.Text()),
        sa.Column("serial_on", sa.Text()),
        sa.Column("reason", sa.Text()),
        sa.Column("void_reason", sa.Text()),
        sa.Column(
            "recorded_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column("sent_digest", sa.Text(), nullable=False),
        sa.Column("form_key", sa.Text()),
        sa.ForeignKeyConstraint(
            ["aircraft_id"], ["aircraft.id"], name=op.f("fk_removals_aircraft_id")
        ),
        sa.ForeignKeyConstraint(
            ["component_id"], ["components.id"], name=op.f("fk_removals_component_id")
        ),
        sa.ForeignKeyConstraint(["fleet_id"], ["fleets.id"], name=op.f("fk_removals_fleet_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_removals")),
        sa.UniqueConstraint(
            "fleet_id", "external_id", name=op.f("uq_removals_fleet_id_external_id")
        ),
        sa.UniqueConstraint("form_key", name=op.f("uq_removals_form_key")),
    )
    op.create_index(
        op.f("ix_removals_aircraft_id_date"), "removals", ["aircraft_id", "date"], unique=False
    )
    op.create_index(op.f("ix_removals_component_id"), "removals", ["component_id"], unique=False)
    op.create_index(op.f("ix_removals_fleet_id_id"), "removals", ["fleet_id", "id"], unique=False)
    op.create_index(op.f("ix_removals_sent_digest"), "removals", ["sent_digest"], unique=False)
    op.create_table(
        "tree_revisions",
        sa.Column("id", sa.BigInteger(), sa.Identity(), nullable=False),
        sa.Column("tree_id", sa.BigInteger(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("top", sa.Text(), nullable=False),
        sa.Column("event_model", sa.String(32), nullable=False),
        sa.Column("mission_time", sa.Double(), nullable=False),
        sa.Column("mission_time_confirmed", sa.Boolean(), nullable=False),
        sa.Column("pareto", sa.Double()),
        sa.Column("model", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.Column("status", sa.String(32), nullable=False),
        sa.Column("error", sa.Text()),
        sa.Column("analysis", postgresql.JSONB(none_as_null=True)),
        sa.Column("diagrams", sa.LargeBinary()),
        sa.ForeignKeyConstraint(["tree_id"], ["trees.id"], name=op.f("fk_tree_revisions_tree_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_tree_revisions")),
        sa.UniqueConstraint("tree_id", "number", name=op.f("uq_tree_revisions_tree_id_number")),
    )
    op.create_table(
        "plans",
        sa.Column("id", sa.BigInteger(), sa.Identity(), nullable=False),
        sa.Column("tree_id", sa.BigInteger(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("revision_id", sa.BigInteger(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("parameters", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.Column("selection", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["revision_id"], ["tree_revisions.id"], name=op.f("fk_plans_revision_id")
        ),
        sa.ForeignKeyConstraint(["tree_id"], ["trees.id"], name=op.f("fk_plans_tree_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_plans")),
        sa.UniqueConstraint("tree_id", "version", name=op.f("uq_plans_tree_id_version")),
    )
    op.create_table(
        "tree_files",
        sa.Column("id", sa.BigInteger(), sa.Identity(), nullable=False),
        sa.Column("revision_id", sa.BigInteger(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["revision_id"], ["tree_revisions.id"], name=op.f("fk_tree_files_revision_id")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_tree_files")),
    )
    op.create_index(op.f("ix_tree_files_revision_id"), "tree_files", ["revision_id"], unique=False)
    op.create_table(
        "assessments",
        sa.Column("id", sa.BigInteger(), sa.Identity(), nullable=False),
        sa.Column("tree_id", sa.BigInteger(), nullable=False),
        sa.Column("plan_id", sa.BigInteger(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column("log_position", sa.BigInteger(), nullable=False),
        sa.Column("software_version", sa.Text(), nullable=False),
        sa.Column("inputs", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.Column("probability", sa.Double(), nullable=False),
        sa.Column("basis", sa.String(32), nullable=False),
        sa.Column("cell", sa.Text(), nullable=False),
        sa.Column("risk", sa.String(32), nullable=False),
        sa.Column("breach", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["plan_id"], ["plans.id"], name=op.f("fk_assessments_plan_id")),
        sa.ForeignKeyConstraint(["tree_id"], ["trees.id"], name=op.f("fk_assessments_tree_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_assessments")),
    )
    op.create_index(
        op.f("ix_assessments_tree_id_id"), "assessments", ["tree_id", "id"], unique=False
    )
    op.create_table(
        "alerts",
        sa.Column("id", sa.BigInteger(), sa.Identity(), nullable=False),
        sa.Column("tree_id", sa.BigInteger(), nullable=False),
        sa.Column("kind", sa.String(32), nullable=False),
        sa.Column("events", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("subject_digest", sa.Text(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("state", sa.String(32), nullable=False),
        sa.Column("probability", sa.Double(), nullable=False),
        sa.Column("basis", sa.String(32), nullable=False),
        sa.Column("cell", sa.Text(), nullable=False),
        sa.Column("risk", sa.String(32), nullable=False),
        sa.Column("assessment_id", sa.BigInteger(), nullable=False),
        sa.Column(
            "opened_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column("escalated_at", sa.DateTime(timezone=True)),
        sa.Column("acknowledged_by", sa.Text()),
        sa.Column("cleared_at", sa.DateTime(timezone=True)),
        sa.Column("cleared_because", sa.Text()),
        sa.ForeignKeyConstraint(
            ["assessment_id"], ["assessments.id"], name=op.f("fk_alerts_assessment_id")
        ),
        sa.ForeignKeyConstraint(["tree_id"], ["trees.id"], name=op.f("fk_alerts_tree_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_alerts")),
    )
    op.create_index(op.f("ix_alerts_tree_id"), "alerts", ["tree_id"], unique=False)
    op.create_index(
        "uq_alerts_one_per_subject",
        "alerts",
        ["tree_id", "subject_digest"],
        unique=True,
        postgresql_where=sa.text("state <> 'cleared'"),
    )
    op.create_table(
        "standings",
        sa.Column("tree_id", sa.BigInteger(), nullable=False),
        sa.Column("log_position", sa.BigInteger(), nullable=False),
        sa.Column("problem", sa.Text()),
        sa.Column("assessment_id", sa.BigInteger()),
        sa.Column("summary", postgresql.JSONB(none_as_null=True)),
        sa.Column("details", postgresql.JSONB(none_as_null=True)),
        sa.ForeignKeyConstraint(
            ["assessment_id"], ["assessments.id"], name=op.f("fk_standings_assessment_id")
        ),
        sa.ForeignKeyConstraint(["tree_id"], ["trees.id"], name=op.f("fk_standings_tree_id")),
        sa.PrimaryKeyConstraint("tree_id", name=op.f("pk_standings")),
    )
