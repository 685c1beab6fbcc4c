import socket

import psycopg

from app.web.probes import readiness
from app.web.probes.readiness import Readiness


def test_readiness_names_its_cause_while_the_process_stays_alive(
    client, spare_database_url, monkeypatch
):
    def cause(url):
        monkeypatch.setattr(client.app.state.readiness, "fault", Readiness(url).fault)
        answer = client.get("/readyz")
        assert client.get("/healthz").status_code == 200
        assert answer.status_code == (503 if "cause" in answer.json() else 200)
        return answer.json().get("cause")

    assert cause(spare_database_url) is None
    with psycopg.connect(spare_database_url, autocommit=True) as connection:
        connection.execute("UPDATE alembic_version SET version_num = '9000'")
        assert "schema revision 9000" in cause(spare_database_url)
        connection.execute("DROP TABLE alembic_version")
        assert "no Cutwatch schema" in cause(spare_database_url)
    assert "cannot be reached" in cause(f"{spare_database_url}_missing")

    monkeypatch.setattr(readiness, "TIMEOUT_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert "has not answered" in cause(f"postgresql://127.0.0.1:{silent.getsockname()[1]}/x")
