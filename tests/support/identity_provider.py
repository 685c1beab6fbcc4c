"""An OpenID Connect provider on loopback, which signs in whoever `claims` describes."""

import json
import secrets
import threading
import time
from base64 import b64encode, urlsafe_b64encode
from contextlib import contextmanager, suppress
from hashlib import sha256
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import ECKey, RSAKey

CLIENT_ID, CLIENT_SECRET = "cutwatch", "client-secret-1"
CONSENT = "<!doctype html><title>Provider</title><form method=post><button>Continue</button></form>"


def new_key(kid="first"):
    return ECKey.generate_key("P-256", {"kid": kid})


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        provider, path = self.server, urlsplit(self.path).path
        if path == "/jwks":
            self.answer(200, {"keys": [provider.key.as_dict(private=False)]})
        elif path == "/.well-known/openid-configuration":
            self.answer(200, provider.metadata)
        else:
            self.answer(200, CONSENT, {"Content-Type": "text/html"})

    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        if self.path == "/token":
            self.server.before_token()
            self.answer(*self.server.redeem(dict(parse_qsl(body)), self.headers["Authorization"]))
        else:
            asked = dict(parse_qsl(urlsplit(self.path).query))
            self.answer(303, "", {"Location": self.server.authorize(asked)})

    def answer(self, status, body, headers=None):
        with suppress(OSError):
            self.send_response(self.server.status or status)
            for name, value in (headers or {"Content-Type": "application/json"}).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

    def log_message(self, *_):
        pass


class Provider(ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, redirect_uri):
        super().__init__(("127.0.0.1", 0), _Handler)
        # By name, so that to a browser it is another site than 127.0.0.1.
        self.url = f"http://localhost:{self.server_address[1]}"
        self.redirect_uri = redirect_uri
        self.metadata = {
            "issuer": self.url,
            "authorization_endpoint": f"{self.url}/authorize",
            "token_endpoint": f"{self.url}/token",
            "jwks_uri": f"{self.url}/jwks",
        }
        self.claims = {"sub": "1001", "preferred_username": "Ana", "realm": {"groups": ["safety"]}}
        self.key, self.status, self.before_token = new_key(), None, lambda: None
        self.codes, self.secrets = {}, [CLIENT_SECRET]

    def sign(self, claims):
        algorithm = "RS256" if isinstance(self.key, RSAKey) else "ES256"
        return jwt.encode({"alg": algorithm, "kid": self.key.kid}, claims, self.key)

    def authorize(self, asked):
        assert (asked["client_id"], asked["redirect_uri"]) == (CLIENT_ID, self.redirect_uri)
        assert (asked["response_type"], asked["code_challenge_method"]) == ("code", "S256")
        code = secrets.token_urlsafe()
        self.codes[code] = asked
        return f"{self.redirect_uri}?{urlencode({'code': code, 'state': asked['state']})}"

    def redeem(self, form, authorization):
        basic = f"Basic {b64encode(f'{CLIENT_ID}:{CLIENT_SECRET}'.encode()).decode()}"
        if "token_endpoint_auth_methods_supported" in self.metadata:
            known = form.get("client_secret") == CLIENT_SECRET
        else:
            known = authorization == basic
        if not known:
            return 401, {"error": "invalid_client"}
        asked = self.codes.pop(form["code"], {})
        challenge = urlsafe_b64encode(sha256(form["code_verifier"].encode()).digest())
        if asked.get("code_challenge") != challenge.decode().rstrip("="):
            return 400, {"error": "invalid_grant"}
        now = int(time.time())
        usual = {"iss": self.url, "aud": CLIENT_ID, "iat": now, "exp": now + 300}
        token, access = (
            self.sign(usual | {"nonce": asked["nonce"]} | self.claims),
            form["code"][::-1],
        )
        self.secrets += [form["code"], form["code_verifier"], token, access]
        return 200, {"id_token": token, "access_token": access, "token_type": "Bearer"}


@contextmanager
def identity_provider(monkeypatch, public_url):
    """Also points the `CUTWATCH_OIDC_*` settings at it."""
    with Provider(f"{public_url}/sign-in/sso/callback") as provider:
        settings = {
            "PUBLIC_URL": public_url,
            "OIDC_ISSUER": provider.url,
            "OIDC_CLIENT_ID": CLIENT_ID,
            "OIDC_CLIENT_SECRET": CLIENT_SECRET,
            "OIDC_ROLES_CLAIM": "realm.groups",
            "OIDC_ROLES": json.dumps({"staff": "viewer", "safety": "engineer", "it": "admin"}),
        }
        for name, value in settings.items():
            monkeypatch.setenv(f"CUTWATCH_{name}", value)
        threading.Thread(target=provider.serve_forever, args=[0.01]).start()
        try:
            yield provider
        finally:
            provider.shutdown()
