"""Carries a new secret across the redirect that follows its form, to be shown a single time.

Without the redirect, reloading the page would send the form again and make a second secret. The
secret is not stored for this: it travels in a cookie that only the same session can decrypt.
"""

from cryptography.fernet import Fernet, InvalidToken
from fastapi import Response
from pydantic import BaseModel

from app.database.encryption import cipher_for
from app.web.access import RequestContext
from app.web.cookies import set_cookie
from app.web.templating import redirect, render, url

_COOKIE = "cutwatch_shown_once"
_LIFETIME_SECONDS = 300


class NewSecret(BaseModel):
    # Of the token or channel.
    name: str
    secret: str


def redirect_with_secret(ctx: RequestContext, page: str, new: NewSecret) -> Response:
    response = redirect(page)
    value = _cipher(ctx).encrypt(new.model_dump_json().encode()).decode()
    set_cookie(ctx.request, response, _COOKIE, value, path=url(page), max_age=_LIFETIME_SECONDS)
    return response


def render_with_secret(ctx: RequestContext, template: str, **context: object) -> Response:
    """Render the page with `issued`: the secret that was just made, or None."""
    sent = ctx.request.cookies.get(_COOKIE, "")
    try:
        content = _cipher(ctx).decrypt(sent.encode(), _LIFETIME_SECONDS)
        issued = NewSecret.model_validate_json(content)
    except InvalidToken:
        issued = None
    response = render(ctx, template, issued=issued, **context)
    if sent:
        response.delete_cookie(_COOKIE, path=ctx.request.url.path)
    return response


def _cipher(ctx: RequestContext) -> Fernet:
    return cipher_for(f"shown once {ctx.csrf_token}")
