"""Tokens for SASL/OAUTHBEARER: from a token server, or from a function of the user's."""

import asyncio
import re
import ssl
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

import httpx2
from aiokafka.abc import AbstractTokenProvider
from authlib.integrations.httpx_client import OAuth2Client, OAuthError

_ANSWER_SECONDS = 5
_RENEW_AT = 0.8
"""The share of a token's life after which it is renewed."""
_UNSTATED_LIFE_SECONDS = 60
_TOKEN = re.compile(r"[\w.~+/=-]+", re.ASCII)
_ERROR_CODE = re.compile(r"(invalid|un|access_)[a-z_]{1,30}")


class TokenError(ConnectionError):
    """aiokafka treats this as a failed connection and tries again. Its text holds no secret."""


class Tokens(AbstractTokenProvider):  # type: ignore[misc]
    def __init__(self, fetch: Callable[[], object], extensions: Mapping[str, str]) -> None:
        self._fetch, self._extensions = fetch, dict(extensions)

    async def token(self) -> str:
        try:
            token = await asyncio.to_thread(self._fetch)
        except TokenError:
            raise
        except Exception as error:
            # Its text may quote credentials.
            raise TokenError(f"the token provider raised {type(error).__name__}") from None
        if not isinstance(token, str) or not _TOKEN.fullmatch(token):
            raise TokenError(f"what was given, of type {type(token).__name__}, is no bearer token")
        return token

    def extensions(self) -> dict[str, str]:
        return self._extensions


class ClientCredentials:
    """OAuth's client credentials grant. All connections share one token until it grows old."""

    def __init__(
        self,
        url: str,
        login: Callable[[], tuple[str, str]],
        form: Mapping[str, str | None],
        trust: ssl.SSLContext,
    ) -> None:
        self._url, self._login, self._trust = url, login, trust
        self._form: dict[str, Any] = {name: value for name, value in form.items() if value}
        self._lock = threading.Lock()
        self._token: object = None
        self._renew_at = self._expires_at = 0.0

    def __call__(self) -> object:
        """While the server is away, a token that is old but still valid will do."""
        with self._lock:
            if (now := time.time()) >= self._renew_at:
                try:
                    self._token, life = self._ask()
                    self._renew_at, self._expires_at = now + _RENEW_AT * life, now + life
                except TokenError:
                    if time.time() >= self._expires_at:
                        raise
                    self._renew_at = min(time.time() + _ANSWER_SECONDS, self._expires_at)
            return self._token

    def _ask(self) -> tuple[object, float]:
        try:
            with OAuth2Client(
                *self._login(), verify=self._trust, timeout=_ANSWER_SECONDS
            ) as client:
                answer = client.fetch_token(
                    self._url, grant_type="client_credentials", **self._form
                )
            return answer["access_token"], float(answer.get("expires_in", _UNSTATED_LIFE_SECONDS))
        except OAuthError as error:
            # Only a standard code is shown, because the rest of an answer may quote the secret.
            code = str(error.error)
            cause = f"refused: {code}" if _ERROR_CODE.fullmatch(code) else "refused"
        except httpx2.HTTPStatusError as error:
            cause = f"answered {error.response.status_code}"
        except httpx2.HTTPError as error:
            cause = f"cannot be reached: {error}"
        except (KeyError, TypeError, ValueError):
            cause = "gave no access_token"
        raise TokenError(f"the token server {cause}")
