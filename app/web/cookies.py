"""Sets cookies, and identifies the browser that sent a request."""

from fastapi import Request, Response

from app.accounts.browser_sessions import Browser
from app.web.middleware import is_https


def set_cookie(
    request: Request,
    response: Response,
    name: str,
    value: str,
    *,
    path: str = "/",
    max_age: int | None = None,
) -> None:
    # Lax and not Strict: a link in a message, or from the identity provider, must bring it along.
    secure = is_https(request.scope)
    response.set_cookie(
        name, value, max_age, path=path, secure=secure, httponly=True, samesite="lax"
    )


def browser_of(request: Request) -> Browser:
    address = request.client.host if request.client else ""
    return Browser(address, request.headers.get("user-agent", ""))
