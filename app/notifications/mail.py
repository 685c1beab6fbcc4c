"""Sends a message as plain text through the operator's SMTP server."""

import smtplib
import ssl
from contextlib import closing, suppress
from datetime import UTC
from email.message import EmailMessage
from email.utils import format_datetime

from app.core.wording import listed
from app.models.notifications import Delivery
from app.notifications.schemas import is_mailbox
from app.notifications.transport import Deadline, DeliveryOutcome, describe
from app.settings import Settings

_STEP_SECONDS = 20
_TOTAL_SECONDS = 60
_USUAL_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_LATE = "This message is late or repeated. Later ones may have overtaken it: check Cutwatch."

Refusals = dict[str, tuple[int, bytes]]


def settings_problem(settings: Settings) -> str | None:
    if not (settings.smtp_host and settings.smtp_from):
        return "No mail server is set up: set CUTWATCH_SMTP_HOST and CUTWATCH_SMTP_FROM."
    if not is_mailbox(settings.smtp_from):
        return "CUTWATCH_SMTP_FROM must be a plain address, such as cutwatch@example.com."
    if bool(settings.smtp_username) != bool(settings.smtp_password):
        return "Set both CUTWATCH_SMTP_USERNAME and CUTWATCH_SMTP_PASSWORD, or neither."
    if settings.smtp_password and settings.smtp_security == "none":
        return "A password is not sent unencrypted: set CUTWATCH_SMTP_SECURITY to starttls or tls."
    return None


def send(delivery: Delivery) -> DeliveryOutcome:
    settings = Settings()
    if problem := settings_problem(settings):
        return DeliveryOutcome(error=problem)
    waiting = [each for each in delivery.channel.recipients if each not in delivery.accepted]
    if not waiting:
        return DeliveryOutcome()
    with Deadline(_TOTAL_SECONDS) as deadline:
        try:
            refused = _submit(settings, compose(delivery, settings.smtp_from), waiting, deadline)
        except smtplib.SMTPRecipientsRefused as error:
            return _refusal(error.recipients, accepted=[])
        except smtplib.SMTPAuthenticationError as error:
            return DeliveryOutcome(
                error.smtp_code, "The mail server refused the user name or password."
            )
        except smtplib.SMTPResponseException as error:
            return DeliveryOutcome(
                error.smtp_code, f"The mail server said: {_reply(error.smtp_error)}"
            )
        except smtplib.SMTPNotSupportedError:
            return DeliveryOutcome(
                error="The mail server lacks the STARTTLS or login that the settings ask for."
            )
        except OSError as error:
            return DeliveryOutcome(error=describe(error, deadline))
    accepted = [each for each in waiting if each not in refused]
    return _refusal(refused, accepted) if refused else DeliveryOutcome(250, accepted=accepted)


def compose(delivery: Delivery, sender: str) -> EmailMessage:
    message, email = delivery.message, EmailMessage()
    email["From"] = f"Cutwatch <{sender}>"
    email["To"] = ", ".join(delivery.channel.recipients)
    # `=?` would start an encoded word, which can spell anything, even a line break.
    email["Subject"] = "[Cutwatch] " + _one_line(message.subject).replace("=?", "= ?")
    email["Date"] = format_datetime(message.created_at.astimezone(UTC))
    email["Message-ID"] = f"<{delivery.key}@{_domain(sender)}>"
    email["Auto-Submitted"] = "auto-generated"
    paragraphs = [_LATE if delivery.attempts else None, message.text, message.link]
    email.set_content("\n\n".join(filter(None, paragraphs)), cte="quoted-printable")
    for each in message.attachments:
        maintype, subtype = each.media_type.split("/")
        name = _one_line(each.name).replace("=?", "= ?")
        email.add_attachment(each.content, maintype=maintype, subtype=subtype, filename=name)
    return email


def _submit(
    settings: Settings, email: EmailMessage, recipients: list[str], deadline: Deadline
) -> Refusals:
    with closing(_connect(settings)) as server:
        assert server.sock
        deadline.watch(server.sock)
        if settings.smtp_security == "starttls":
            server.starttls(context=ssl.create_default_context())
        if settings.smtp_password:
            server.login(settings.smtp_username, settings.smtp_password.get_secret_value())
        refused = server.send_message(email, settings.smtp_from, recipients)
        with suppress(OSError):  # It has the message, however it says goodbye.
            server.quit()
        return refused


def _connect(settings: Settings) -> smtplib.SMTP:
    host, port = settings.smtp_host, settings.smtp_port or _USUAL_PORTS[settings.smtp_security]
    our_name = _domain(settings.smtp_from)
    if settings.smtp_security == "tls":
        context = ssl.create_default_context()
        return smtplib.SMTP_SSL(host, port, our_name, timeout=_STEP_SECONDS, context=context)
    return smtplib.SMTP(host, port, our_name, timeout=_STEP_SECONDS)


def _refusal(refused: Refusals, accepted: list[str]) -> DeliveryOutcome:
    code, reply = next(iter(refused.values()))
    return DeliveryOutcome(
        code, f"The mail server refused {listed(refused)}: {_reply(reply)}", accepted
    )


def _reply(reply: bytes | str) -> str:
    return _one_line(reply.decode(errors="replace") if isinstance(reply, bytes) else reply)[:200]


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _domain(mailbox: str) -> str:
    return mailbox.rpartition("@")[2]
