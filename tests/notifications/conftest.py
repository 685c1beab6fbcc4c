import os
import ssl
from datetime import date

import pytest
import trustme

from tests.notifications.channels import API
from tests.support.clock import on_day
from tests.support.fleet_api import PAIR, ok
from tests.support.receivers import receiving


@pytest.fixture(autouse=True)
def no_real_mail_server(monkeypatch):
    for name in [name for name in os.environ if name.startswith("CUTWATCH_SMTP_")]:
        monkeypatch.delenv(name)


@pytest.fixture
def receiver():
    with receiving() as receiver:
        yield receiver


@pytest.fixture
def certified(tmp_path, monkeypatch):
    """Gives a server's TLS context for a name, from an authority that this process trusts."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))

    def context_for(name):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        authority.issue_cert(name).configure_cert(context)
        return context

    return context_for


@pytest.fixture
def calm(fleet, client):
    """One removal in 4,000 unit hours makes the top 2.5e-8, which is 1E. Five make it 1D.

    Its hours are recent and it has no civil limit, so it raises no other doubt or alert.
    """
    model = ok(client.get("/api/v1/risk-profiles/882e-aircraft"))
    copy = {name: model[name] for name in ("basis", "levels", "objectives", "authorities")}
    ok(client.put("/api/v1/risk-profiles/own", json=copy | {"name": "Own", "civil_standard": None}))
    ok(fleet.patch("", risk_profile="own"))
    ok(fleet.upload("T", PAIR.replace("1e-4", "1e-6").replace("1e-5", "1e-4")))
    with on_day(date(2026, 1, 2)):
        assert fleet.alerts() == []
        yield fleet


@pytest.fixture
def new_webhook(client, receiver):
    def create(path="/hook", **changes):
        url = receiver.url + path
        channel = {"name": "MRO", "kind": "webhook", "url": url, "allow_private": True}
        return ok(client.post(f"{API}/channels", json=channel | changes))

    return create
