"""What PostgreSQL and psycopg refuse, or do differently under other settings."""

from datetime import UTC, datetime

import psycopg
import pytest
from fastapi import Request
from sqlalchemy import select, text
from sqlalchemy.exc import OperationalError

from app.database import sessions
from app.hazards.listing import hazard_ids_by_alert
from app.plans.links import lost_among
from app.web.errors import error_response


def test_a_databases_own_defaults_change_no_value(spare_database_url):
    with psycopg.connect(spare_database_url, autocommit=True) as owner:
        for setting in (
            "timezone = 'Pacific/Auckland'",
            "datestyle = 'German'",
            "extra_float_digits = -3",
            "default_transaction_isolation = 'repeatable read'",
        ):
            owner.execute(f"ALTER DATABASE {owner.info.dbname} SET {setting}")
    sessions.configure(spare_database_url)
    late = datetime(2026, 1, 1, 23, tzinfo=UTC)

    with sessions.transaction() as session:
        moment, figure = session.execute(select(text(":at, :p")), {"at": late, "p": 1 / 3}).one()
        isolation = session.scalar(text("SHOW transaction_isolation"))

    assert (moment.date(), figure, isolation) == (late.date(), 1 / 3, "read committed")


def test_more_ids_than_a_statement_has_parameters(database_url):
    with sessions.transaction() as session:
        assert lost_among(session, range(70_000)) == set()
        assert hazard_ids_by_alert(session, range(70_000)) == {}


def test_a_value_too_large_to_index_is_not_taken_for_an_outage(database_url):
    with pytest.raises(OperationalError) as caught, sessions.transaction() as session:
        session.execute(
            text(
                "CREATE TEMP TABLE keys (key text PRIMARY KEY); INSERT INTO keys "
                "SELECT string_agg(md5(n::text), '') FROM generate_series(1, 200) n"
            )
        )

    request = Request({"type": "http", "path": "/api/v1/keys"})
    assert error_response(request, caught.value).status_code == 422
