"""An HTTP receiver and a mail server on loopback, which keep what they are sent."""

import email
import email.policy
import json
import socket
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

SMTP_PASSWORD = "mail-password-1"


@dataclass
class Post:
    path: str
    headers: dict
    body: bytes
    status: int

    @property
    def data(self):
        return json.loads(self.body)["data"]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        receiver = self.server
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        receiver.posts.append(Post(self.path, dict(self.headers), body, receiver.status))
        with suppress(OSError):
            while self.path == "/drip" and not receiver.closing.wait(0.02):
                self.wfile.write(b"H")
            self.send_response(receiver.status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()
            while self.path == "/endless" and not receiver.closing.is_set():
                self.wfile.write(b"x" * 4096)

    do_GET = do_POST  # noqa: N815

    def log_message(self, *_):
        pass


class Receiver(ThreadingTCPServer):
    """Answers with `status`: a byte at a time at /drip, and with no end at /endless."""

    def __init__(self, port):
        super().__init__(("127.0.0.1", port), _Handler)
        self.posts, self.connections, self.status = [], 0, 200
        self.closing = threading.Event()
        self.port = self.server_address[1]
        self.url = f"http://127.0.0.1:{self.port}"

    def verify_request(self, *_):
        self.connections += 1
        return True


@contextmanager
def receiving(tls_context=None, port=0):
    with Receiver(port) as receiver:
        if tls_context:
            receiver.socket = tls_context.wrap_socket(receiver.socket, server_side=True)
        threading.Thread(target=receiver.serve_forever, args=[0.01]).start()
        try:
            yield receiver
        finally:
            receiver.closing.set()
            receiver.shutdown()


class Mailbox:
    def __init__(self):
        self.messages, self.recipients, self.logins, self.unknown = [], [], [], set()

    def authenticate(self, server, session, envelope, mechanism, given):
        self.logins.append(given.login.decode())
        return AuthResult(success=given.password.decode() == SMTP_PASSWORD, handled=False)

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if address in self.unknown:
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.SMTP))
        self.recipients.append(envelope.rcpt_tos)
        return "250 OK"


@contextmanager
def mail_server(monkeypatch, security="none", tls_context=None):
    """Also points the `CUTWATCH_SMTP_*` settings at it, with a login if it is encrypted."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    mailbox = Mailbox()
    encryption = {"tls": {"ssl_context": tls_context}, "starttls": {"tls_context": tls_context}}
    controller = Controller(
        mailbox,
        "127.0.0.1",
        port,
        server_hostname="mail.test",
        authenticator=mailbox.authenticate,
        auth_require_tls=security != "tls",
        **encryption.get(security, {}),
    )
    settings = {"HOST": "127.0.0.1", "PORT": port, "SECURITY": security, "FROM": "cw@maker.test"}
    if security != "none":
        settings |= {"USERNAME": "cutwatch", "PASSWORD": SMTP_PASSWORD}
    for name, value in settings.items():
        monkeypatch.setenv(f"CUTWATCH_SMTP_{name}", str(value))
    controller.start()
    try:
        yield mailbox
    finally:
        controller.stop()
