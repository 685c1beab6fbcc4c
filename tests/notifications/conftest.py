import os
import ssl

import pytest
import trustme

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
