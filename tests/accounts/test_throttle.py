from concurrent.futures import ThreadPoolExecutor

from sqlalchemy import text

from app.database.sessions import transaction
from tests.support.fixtures import PASSWORD, csrf_token


def test_guessing_is_stopped_for_a_while_even_in_a_burst(client, sign_in):
    sign_in("viewer"), sign_in("engineer")
    token = csrf_token(client.get("/sign-in"))

    def attempt(username, password="a wrong guess"):
        form = {"username": username, "password": password, "csrf_token": token}
        return client.post("/sign-in", data=form, follow_redirects=False).status_code

    with ThreadPoolExecutor(7) as threads:
        assert sorted(threads.map(attempt, ["viewer", " VIEWER"] * 3 + ["viewer"])) == [
            *[401] * 5,
            *[429] * 2,
        ]
    assert (attempt("viewer", PASSWORD), attempt("engineer", PASSWORD)) == (429, 303)

    with transaction() as session:
        session.execute(text("UPDATE failed_sign_ins SET at = at - interval '15 minutes'"))
    assert attempt("viewer", PASSWORD) == 303
