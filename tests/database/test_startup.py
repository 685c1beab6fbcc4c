import psycopg
import pytest

from app.database import startup
from app.database.startup import open_database, plain_url
from app.kit.errors import CutwatchError
from app.settings import Settings


def refusal(url):
    with pytest.raises(CutwatchError) as raised, open_database(Settings(database_url=url)):
        pass
    return str(raised.value)


@pytest.mark.parametrize("scheme", ["postgres", "postgresql+psycopg"])
def test_other_spellings_of_the_scheme_are_accepted(database_url, scheme):
    spelled = database_url.replace("postgresql", scheme, 1)

    with open_database(Settings(database_url=spelled)) as url:
        assert url == database_url


@pytest.mark.parametrize(
    "url",
    [
        "mysql://me:secret@127.0.0.1/fleet",
        "postgresql://me:secret%zz@127.0.0.1/fleet",
        "postgresql://me:top@secret@127.0.0.1/fleet",
        "postgresql://me:secret/top@127.0.0.1/fleet",
    ],
)
def test_a_malformed_url_is_refused_without_showing_its_password(url):
    with pytest.raises(CutwatchError, match="CUTWATCH_DATABASE_URL must look like") as raised:
        plain_url(url)

    assert "secret" not in str(raised.value)


def test_a_server_older_than_the_oldest_supported_is_refused(postgres_url, monkeypatch):
    monkeypatch.setattr(startup, "OLDEST_POSTGRESQL", 19)

    assert "runs PostgreSQL 18; Cutwatch needs 19" in refusal(postgres_url)


def test_a_database_that_cannot_hold_every_character_is_refused(postgres_url):
    with psycopg.connect(postgres_url, autocommit=True) as server:
        server.execute("CREATE DATABASE latin ENCODING LATIN1 LOCALE 'C' TEMPLATE template0")

    assert "encoding is LATIN1" in refusal(f"{postgres_url.rpartition('/')[0]}/latin")
