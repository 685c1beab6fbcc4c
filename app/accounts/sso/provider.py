"""The authorization code flow with PKCE, against the identity provider.

The provider's metadata and keys are fetched at each sign-in. Nothing is cached, so a rotated
key works at once and a withdrawn one stops at once, in every web process.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Annotated, Any

import httpx2
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.httpx_client import AsyncOAuth2Client
from authlib.oidc.core import CodeIDToken
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry
from pydantic import AfterValidator, BaseModel, Field

from app.accounts.secrets import new_secret
from app.kit.errors import CutwatchError
from app.settings import Settings, protected_address

START_PATH = "/sign-in/sso"
CALLBACK_PATH = f"{START_PATH}/callback"
TIMEOUT_SECONDS = 10.0
CLOCK_SKEW_SECONDS = 60
# Public keys only: never `none`, and never a secret that the client holds too.
ALGORITHMS = [f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)]

Claims = dict[str, Any]
_Endpoint = Annotated[str, AfterValidator(protected_address)]


class ProviderError(CutwatchError):
    """The provider is down, or its answer cannot be trusted. The message holds no secret."""


class Attempt(BaseModel):
    """One sign-in under way. The browser keeps it, so any web process can finish it."""

    state: str = Field(default_factory=new_secret)
    nonce: str = Field(default_factory=new_secret, min_length=1)
    verifier: str = Field(default_factory=new_secret)
    next: str = "/"


class _Metadata(BaseModel):
    issuer: str
    authorization_endpoint: _Endpoint
    token_endpoint: _Endpoint
    jwks_uri: _Endpoint
    token_endpoint_auth_methods_supported: list[str] = ["client_secret_basic"]


def public_address(settings: Settings, path: str) -> str:
    return str(settings.public_url).rstrip("/") + path


async def authorization_address(settings: Settings, attempt: Attempt) -> str:
    async with _connected(settings) as (client, metadata):
        address, _ = client.create_authorization_url(
            metadata.authorization_endpoint,
            state=attempt.state,
            nonce=attempt.nonce,
            code_verifier=attempt.verifier,
        )
    return str(address)


async def redeem_code(settings: Settings, attempt: Attempt, code: str) -> Claims:
    """Exchange an authorization code for an ID token, and return its verified claims."""
    async with _connected(settings) as (client, metadata):
        keys = KeySet.import_key_set(await _document(client, metadata.jwks_uri))
        if "client_secret_basic" not in metadata.token_endpoint_auth_methods_supported:
            client.token_endpoint_auth_method = "client_secret_post"
        tokens = await client.fetch_token(
            metadata.token_endpoint,
            grant_type="authorization_code",
            code=code,
            code_verifier=attempt.verifier,
        )
    return _verified(settings, attempt, tokens, keys)


def _verified(settings: Settings, attempt: Attempt, tokens: Claims, keys: KeySet) -> Claims:
    if not isinstance(tokens.get("id_token"), str):
        raise ProviderError("The identity provider sent no ID token.")
    registry = JWSRegistry(algorithms=ALGORITHMS, strict_check_header=False)
    expected = {
        "iss": {"essential": True, "value": settings.oidc_issuer},
        "aud": {"essential": True, "value": settings.oidc_client_id},
        "sub": {"essential": True},
        "exp": {"essential": True},
    }
    context = {
        "nonce": attempt.nonce,
        "client_id": settings.oidc_client_id,
        "access_token": tokens.get("access_token"),
    }
    try:
        token = jwt.decode(tokens["id_token"], keys, registry=registry)
        CodeIDToken(token.claims, token.header, expected, context).validate(
            leeway=CLOCK_SKEW_SECONDS
        )
    except (JoseError, ValueError, TypeError) as error:
        cause = str(error).rstrip(": ") if isinstance(error, JoseError) else "malformed"
        raise ProviderError(f"The identity provider's ID token is not valid ({cause}).") from None
    return token.claims


async def _document(client: AsyncOAuth2Client, address: str) -> Any:
    response = await client.request("GET", address, withhold_token=True)
    return response.raise_for_status().json()


@asynccontextmanager
async def _connected(settings: Settings) -> AsyncIterator[tuple[AsyncOAuth2Client, _Metadata]]:
    """Yield a client and the provider's metadata, turning failures into ProviderError.

    The libraries' own messages are not passed on, since they may quote the tokens.
    """
    assert settings.oidc_client_secret
    client = AsyncOAuth2Client(
        settings.oidc_client_id,
        settings.oidc_client_secret.get_secret_value(),
        scope=settings.oidc_scopes,
        redirect_uri=public_address(settings, CALLBACK_PATH),
        code_challenge_method="S256",
        timeout=TIMEOUT_SECONDS,
    )
    discovery = f"{settings.oidc_issuer.rstrip('/')}/.well-known/openid-configuration"
    try:
        async with client, asyncio.timeout(TIMEOUT_SECONDS):
            metadata = _Metadata.model_validate(await _document(client, discovery))
            if metadata.issuer != settings.oidc_issuer:
                raise ProviderError(
                    f"The identity provider calls itself {metadata.issuer!r}, "
                    f"but CUTWATCH_OIDC_ISSUER is {settings.oidc_issuer!r}."
                )
            yield client, metadata
    except (TimeoutError, httpx2.TimeoutException):
        raise ProviderError("The identity provider did not answer in time.") from None
    except httpx2.HTTPStatusError as error:
        status, path = error.response.status_code, error.request.url.path
        raise ProviderError(f"The identity provider answered {status} at {path}.") from None
    except httpx2.ConnectError as error:
        raise ProviderError(f"The identity provider cannot be reached ({error}).") from None
    except httpx2.HTTPError:
        raise ProviderError("The identity provider broke off its answer.") from None
    except AuthlibBaseError as error:
        raise ProviderError(f"The identity provider refused the code: {error.error!r}.") from None
    except (JoseError, ValueError, KeyError, TypeError):
        raise ProviderError(
            "The identity provider's answer is not OpenID Connect, or names an address "
            "without https."
        ) from None
