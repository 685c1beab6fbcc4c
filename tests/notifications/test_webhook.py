import socket

import pytest

from app.core.fields import parse
from app.kit.errors import InputError
from app.notifications import webhook
from app.notifications.schemas import ChannelIn
from tests.support.receivers import receiving


def post(url, allow_private=True):
    return webhook.post(url, {}, b"{}", allow_private=allow_private)


@pytest.fixture
def lookups(monkeypatch):
    """Every name resolves to loopback, with no resolver asked. Lists the names."""
    names = []

    def resolve(host, port, *_, **__):
        if host != "127.0.0.1":
            names.append(host)
        return [(socket.AF_INET, socket.SOCK_STREAM, 0, "", ("127.0.0.1", port))]

    monkeypatch.setattr(socket, "getaddrinfo", resolve)
    return names


@pytest.mark.parametrize("host", ["127.0.0.1", "receiver.test"])
def test_loopback_is_refused_unless_allowed(receiver, lookups, host):
    url = f"http://{host}:{receiver.port}/hook"

    assert "private" in post(url, allow_private=False).error
    assert post(url).error is None
    assert receiver.connections == 1


@pytest.mark.parametrize("status", [302, 307])
def test_a_redirect_is_a_failure_and_is_not_followed(receiver, status):
    receiver.status = status

    outcome = post(f"{receiver.url}/hook?a=1")

    assert (outcome.status, "Redirects are not followed" in outcome.error) == (status, True)
    assert [each.path for each in receiver.posts] == ["/hook?a=1"]


def test_a_proxy_in_the_environment_is_ignored(receiver, monkeypatch):
    with receiving() as proxy:
        monkeypatch.setenv("http_proxy", proxy.url)
        monkeypatch.setenv("no_proxy", "")
        post(receiver.url)

    assert (receiver.connections, proxy.connections) == (1, 0)


def test_a_name_is_resolved_once_and_the_certificate_must_be_its_own(certified, lookups):
    with receiving(certified("receiver.test")) as receiver:
        right = post(f"https://receiver.test:{receiver.port}/")
        wrong = post(f"https://other.test:{receiver.port}/")

    assert right.error is None
    assert "certificate is not trusted" in wrong.error
    assert lookups == ["receiver.test", "other.test"]
    assert [each.headers["Host"] for each in receiver.posts] == [f"receiver.test:{receiver.port}"]


def test_an_answer_that_drips_meets_the_deadline(receiver, monkeypatch):
    monkeypatch.setattr(webhook, "TOTAL_SECONDS", 0.3)
    assert post(f"{receiver.url}/drip").error == "The receiver did not answer in time."


def test_an_endless_body_is_not_read(receiver):
    assert post(f"{receiver.url}/endless").error is None


def test_a_closed_port_is_named_as_the_cause():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        outcome = post(f"http://127.0.0.1:{deaf.getsockname()[1]}/hush")

    assert outcome.error == "The connection failed: connection refused."


@pytest.mark.parametrize(
    "url",
    [
        "ftp://a.test/hush",
        "https:///hush",
        "https://a.test:hush/",
        "https://a..test/hush",
        "https://me:hush@a.test/",
        "https://a.test/hush\r\nX: 1",
    ],
)
def test_a_bad_url_is_refused_and_not_quoted(url):
    with pytest.raises(InputError, match="column url") as refusal:
        parse(ChannelIn, {"name": "MRO", "kind": "webhook", "url": url})
    assert "hush" not in str(refusal.value)
