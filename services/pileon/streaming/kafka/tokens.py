"""Tokens for SASL/OAUTHBEARER: from a token server, or from a function of the user's."""

import asyncio
import json
import re
import ssl
import threading
import time
from base64 import b64encode
from collections.abc import Callable, Mapping
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote_plus, urlencode
from urllib.request import Request, urlopen

from aiokafka.abc import AbstractTokenProvider

_ANSWER_SECONDS = 5
_MOST_BYTES = 2**20
_RENEW_AT = 0.8
"""Of a token's life."""
_UNSTATED_LIFE_SECONDS = 60
_TOKEN = re.compile(r"[\w.~+/=-]+", re.ASCII)


class TokenError(ConnectionError):
    """To aiokafka it is a connection that failed, and so worth another try. It holds no secret."""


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
        scope: str | None,
        trust: ssl.SSLContext,
    ) -> None:
        self._url, self._login, self._scope, self._trust = url, login, scope, trust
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
            with urlopen(self._request(), timeout=_ANSWER_SECONDS, context=self._trust) as response:
                answer = json.loads(response.read(_MOST_BYTES))
            return answer["access_token"], float(answer.get("expires_in", _UNSTATED_LIFE_SECONDS))
        except HTTPError as error:
            with error:
                cause = f"answered {error.code} {_error_code(error)}".rstrip()
        except (OSError, HTTPException) as error:
            cause = f"cannot be reached: {getattr(error, 'reason', type(error).__name__)}"
        except (KeyError, TypeError, ValueError):
            cause = "gave no access_token"
        raise TokenError(f"the token server {cause}")

    def _request(self) -> Request:
        form = {"grant_type": "client_credentials"} | (
            {"scope": self._scope} if self._scope else {}
        )
        request = Request(self._url, urlencode(form).encode(), {"Accept": "application/json"})
        login = b64encode(":".join(map(quote_plus, self._login())).encode()).decode()
        # A redirect must not carry the secret to another host.
        request.add_unredirected_header("Authorization", f"Basic {login}")
        return request


def _error_code(response: Any) -> str:
    """Such as `invalid_client`. The rest of an answer may quote the request."""
    try:
        code = json.loads(response.read(_MOST_BYTES))["error"]
    except (OSError, HTTPException, KeyError, TypeError, ValueError):
        return ""
    return code if isinstance(code, str) and re.fullmatch(r"(invalid|un)[a-z_]{1,30}", code) else ""
