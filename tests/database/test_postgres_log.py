import psycopg
import pytest

from app.database import cluster
from app.database.embedded import EmbeddedDatabase


def test_the_log_stays_short_and_quotes_no_row(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "LONGEST_LOG_BYTES", 5000)
    database, log = EmbeddedDatabase(tmp_path, durable=False), tmp_path / "postgres.log"

    with database.running() as url, psycopg.connect(url, autocommit=True) as connection:
        connection.execute("CREATE TABLE refusing (secret text CHECK (false))")
        for errors in (100, 1):
            database.restart_if_down()
            for _ in range(errors):
                with pytest.raises(psycopg.IntegrityError, match="ROW-VALUE"):
                    connection.execute("INSERT INTO refusing VALUES (%s)", ["ROW-VALUE"])

    latest, older = log.read_text(), (tmp_path / "postgres.log.1").read_text()
    assert (latest.count("violates check"), len(older)) == (1, 5000)
    assert len(latest) < 5000
    assert "ROW-VALUE" not in latest + older
