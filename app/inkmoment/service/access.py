"""The admin token, the API key and the metrics token. All are checked before a body is read."""

import hashlib
import hmac

from fastapi import Request
from pydantic import SecretStr

from inkmoment.errors import AdminOffError, UnauthorisedError
from inkmoment.settings import Settings


def admin_token(settings: Settings) -> SecretStr:
    if settings.admin_token is None:
        raise AdminOffError("The admin routes are off. Set INKMOMENT_ADMIN_TOKEN to turn them on.")
    return settings.admin_token


def check_admin(request: Request, settings: Settings) -> None:
    if not _matches(_bearer(request), admin_token(settings)):
        raise UnauthorisedError(
            "The admin token is missing or wrong. Send 'Authorization: Bearer <token>'."
        )


def check_reader(request: Request, settings: Settings) -> None:
    if settings.api_key is None:
        return
    given = request.headers.get("x-api-key") or _bearer(request)
    if not any(
        _matches(given, secret) for secret in (settings.api_key, settings.admin_token) if secret
    ):
        raise UnauthorisedError("The API key is missing or wrong. Send 'X-API-Key: <key>'.")


def check_scraper(request: Request, settings: Settings) -> None:
    if settings.metrics_token is None:
        return
    secrets = settings.metrics_token, settings.admin_token
    if not any(_matches(_bearer(request), secret) for secret in secrets if secret):
        raise UnauthorisedError(
            "The metrics token is missing or wrong. Send 'Authorization: Bearer <token>'."
        )


def _bearer(request: Request) -> str:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return token.strip(" ") if scheme.lower() == "bearer" else ""


def _matches(given: str, secret: SecretStr) -> bool:
    # Digests have one length, so not even the secret's length shows in the time taken.
    sent, expected = given.encode("latin-1"), secret.get_secret_value().strip().encode()
    return bool(sent) and hmac.compare_digest(
        hashlib.sha256(sent).digest(), hashlib.sha256(expected).digest()
    )
