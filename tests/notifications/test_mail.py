from datetime import UTC, datetime
from uuid import uuid4

import pytest

import app.models  # noqa: F401  Relationships resolve only once every model is known.
from app.core.fields import parse
from app.kit.errors import CutwatchError, InputError
from app.models.notifications import Attachment, Channel, Delivery, Message
from app.notifications import mail
from app.notifications.schemas import ChannelIn
from app.settings import Settings
from tests.support.receivers import mail_server


def delivery_of(subject="Subject", text="Text", **more):
    message = Message(subject=subject, text=text, created_at=datetime.now(UTC), **more)
    channel = Channel(recipients=["safety@maker.test"])
    return Delivery(key=uuid4(), message=message, channel=channel, attempts=0, accepted=[])


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_it_logs_in_over_tls(monkeypatch, certified, security):
    with mail_server(monkeypatch, security, certified("127.0.0.1")) as mailbox:
        sent = mail.send(delivery_of())
        monkeypatch.setenv("CUTWATCH_SMTP_PASSWORD", "wrong")
        refused = mail.send(delivery_of())

    assert (sent.error, len(mailbox.messages), mailbox.logins[0]) == (None, 1, "cutwatch")
    assert refused.error == "The mail server refused the user name or password."


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_a_server_with_another_certificate_gets_nothing(monkeypatch, certified, security):
    with mail_server(monkeypatch, security, certified("other.test")) as mailbox:
        assert "certificate is not trusted" in mail.send(delivery_of()).error
    assert mailbox.logins == mailbox.messages == []


def test_it_never_falls_back_to_plain_text(monkeypatch):
    with mail_server(monkeypatch) as mailbox:
        monkeypatch.setenv("CUTWATCH_SMTP_USERNAME", "cutwatch")
        monkeypatch.setenv("CUTWATCH_SMTP_PASSWORD", "password")
        assert "not sent unencrypted" in mail.send(delivery_of()).error
        monkeypatch.delenv("CUTWATCH_SMTP_SECURITY")
        assert "lacks the STARTTLS" in mail.send(delivery_of()).error
    assert mailbox.logins == mailbox.messages == []


def test_text_stays_text_and_a_file_arrives_whole(monkeypatch):
    subject = "Válvula\r\nBcc: b@maker.test =?utf-8?q?=0ACc:_c@maker.test?="
    text = "<b>≤ 1</b>\n.\nQUIT"
    report = Attachment(name="relatório.pdf", media_type="application/pdf", content=b"%PDF\0\xff")
    with mail_server(monkeypatch) as mailbox:
        mail.send(delivery_of(subject, text, attachments=[report]))

    [message] = mailbox.messages
    assert message["Subject"].startswith("[Cutwatch] Válvula  Bcc: b@maker.test")
    assert (message["Bcc"], message["Cc"]) == (None, None)
    assert message.get_body(["plain"]).get_content().splitlines() == text.splitlines()
    [file] = message.iter_attachments()
    assert (file.get_filename(), file.get_content()) == (report.name, report.content)


@pytest.mark.parametrize("address", ["safety", "A <a@maker.test>", "a@maker.test\nBcc: b@b.test"])
def test_a_recipient_is_a_plain_address(address):
    with pytest.raises(InputError, match="not a plain address"):
        parse(ChannelIn, {"name": "Safety", "kind": "email", "recipients": [address]})


def test_a_bad_setting_is_named(monkeypatch):
    monkeypatch.setenv("CUTWATCH_SMTP_SECURITY", "ssl")
    with pytest.raises(CutwatchError, match=r"CUTWATCH_SMTP_SECURITY: .*'starttls'"):
        Settings()
