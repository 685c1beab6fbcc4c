"""A webhook's URL and secret are encrypted, with a key that is not in the database."""

from concurrent.futures import ThreadPoolExecutor
from html import unescape
from zipfile import ZipFile

import psycopg
import pytest
from standardwebhooks import Webhook

from app.database import backup
from app.database.encryption import decrypt, encrypt
from app.kit.errors import CutwatchError
from app.settings import Settings
from tests.notifications.channels import API, announce_something, log, skip_the_wait
from tests.support.fleet_api import ok


@pytest.fixture(autouse=True)
def key_file(monkeypatch, tmp_path):
    monkeypatch.delenv("CUTWATCH_SECRET_KEY", raising=False)
    monkeypatch.setenv("CUTWATCH_DATA_DIR", str(tmp_path / "data"))
    return tmp_path / "data" / "secret.key"


def test_neither_the_database_nor_a_backup_holds_a_secret_or_the_key(
    client, new_webhook, database_url, key_file, tmp_path
):
    first = new_webhook("/hush?key=hush")["secret"]
    second = ok(client.post(f"{API}/channels/1/rotate-secret"))["secret"]

    backup.back_up(database_url, tmp_path / "saved.zip")

    with psycopg.connect(database_url) as connection, ZipFile(tmp_path / "saved.zip") as archive:
        stored = str(connection.execute("SELECT * FROM channels").fetchall())
        stored += "".join(archive.read(name).decode() for name in archive.namelist())
    assert "MRO" in stored
    hidden = (first[6:], second[6:], "hush?key", key_file.read_text().strip())
    assert [each for each in hidden if each in stored] == []
    assert key_file.stat().st_mode & 0o077 == 0


def test_all_who_make_the_key_at_once_get_the_same(key_file):
    with ThreadPoolExecutor(8) as threads:
        stored = list(threads.map(encrypt, "abcdefgh"))

    assert "".join(map(decrypt, stored)) == "abcdefgh"
    assert list(key_file.parent.iterdir()) == [key_file]


def test_the_key_can_move_from_its_file_to_the_settings(key_file, monkeypatch):
    stored = encrypt("secret")
    monkeypatch.setenv("CUTWATCH_SECRET_KEY", key_file.read_text())
    key_file.unlink()
    assert decrypt(stored) == "secret"

    monkeypatch.setenv("CUTWATCH_SECRET_KEY", "short")
    with pytest.raises(CutwatchError, match=r"^CUTWATCH_SECRET_KEY: .*32"):
        Settings()


@pytest.mark.parametrize(
    ("content", "words"),
    [(None, "is missing"), ("x" * 43, "is not the one"), ("", "is damaged")],
)
def test_without_the_key_a_message_waits_and_admins_are_told(
    client, new_fleet, new_webhook, receiver, sign_in, key_file, content, words
):
    fleet, secret = new_fleet("F"), new_webhook()["secret"]
    sign_in("admin")
    key = key_file.read_text()
    key_file.unlink()
    if content is not None:
        key_file.write_text(content)

    assert "its secret cannot be decrypted" in client.get("/").text
    assert words in unescape(client.get("/notifications").text)
    announce_something()
    fleet.work()
    [waiting] = log(client, failing=True)
    assert (waiting["state"], words in waiting["last_error"]) == ("pending", True)
    assert (receiver.connections, key_file.exists()) == (0, content is not None)

    key_file.write_text(key)
    skip_the_wait(fleet)

    [post] = receiver.posts
    assert Webhook(secret).verify(post.body, post.headers)["type"] == "news"
    assert "not getting through" not in client.get("/").text


def test_a_lost_key_is_overcome_by_the_url_and_a_new_secret(
    client, new_fleet, new_webhook, receiver, key_file
):
    fleet, address = new_fleet("F"), f"{API}/channels/{new_webhook()['id']}"
    key_file.unlink()
    announce_something()
    fleet.work()

    too_soon = client.post(f"{address}/rotate-secret")
    assert (too_soon.status_code, "URL again" in too_soon.text) == (409, True)
    assert "rotate" in ok(client.patch(address, json={"url": receiver.url}))["problem"]
    rotated = ok(client.post(f"{address}/rotate-secret"))
    skip_the_wait(fleet)

    [post] = receiver.posts
    assert rotated["problem"] is None
    assert Webhook(rotated["secret"]).verify(post.body, post.headers)["type"] == "news"


def test_a_folder_that_cannot_hold_the_key_saves_nothing(client, receiver, key_file):
    key_file.parent.write_text("A file is in the way.")

    channel = {"name": "MRO", "kind": "webhook", "url": receiver.url}
    refused = client.post(f"{API}/channels", json=channel)

    assert (refused.status_code, str(key_file) in refused.text) == (409, True)
    assert ok(client.get(f"{API}/channels"))["items"] == []
