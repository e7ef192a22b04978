"""Who may use the gateway: bearer tokens with scopes, or else only this machine's own programs."""

import re
from dataclasses import dataclass
from hashlib import sha256
from http import HTTPStatus
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated
from urllib.parse import unquote

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from pileon.model import InputError
from pileon.settings import variable
from pileon.streaming.settings import Settings

_SETTING = variable("gateway_tokens_file")
_TOKEN_LINE = re.compile(r"(?P<token>[!-~]+)\s+(?P<site>[^\s/]+)(/(?P<station>[^\s/]+))?")
_BEARER = HTTPBearer(auto_error=False, description=f"A token from the file `{_SETTING}`.")


@dataclass(frozen=True, slots=True)
class Scope:
    """What a token may act on. `None` stands for every site, or for the whole site."""

    site_id: str | None = None
    station_id: str | None = None

    def require(self, site_id: str, station_id: str | None = None) -> None:
        """Refuse the request unless the scope covers the station, or else the whole site."""
        if self.site_id not in (None, site_id) or self.station_id not in (None, station_id):
            station = f"the work of station {self.station_id!r} at " if self.station_id else ""
            message = f"out_of_scope: this token is only for {station}site {self.site_id!r}"
            raise HTTPException(HTTPStatus.FORBIDDEN, message)


class Access:
    def __init__(self, settings: Settings) -> None:
        """Raises `InputError` for a bad tokens file, or if the gateway would be open to all."""
        path = settings.gateway_tokens_file
        if path is None and not _is_loopback(settings.http_host):
            raise InputError(
                f"without {_SETTING} the gateway listens only on loopback, and "
                f"{variable('http_host')} is {settings.http_host}. Give it a file of tokens."
            )
        self._scopes = _read_tokens(path) if path else None

    async def scope(
        self, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
    ) -> Scope:
        if self._scopes is None:
            return Scope()
        if bearer and (scope := self._scopes.get(_digest(bearer.credentials))):
            return scope
        cause = (
            "wrong_token: the gateway does not know this token"
            if bearer
            else "missing_token: send the header `Authorization: Bearer TOKEN`"
        )
        raise HTTPException(HTTPStatus.UNAUTHORIZED, cause, {"www-authenticate": "Bearer"})

    async def refuse_other_sites(self, request: Request) -> None:
        """Without tokens, any page in a local browser could otherwise send events.

        The `Host` header shows a page whose own domain name has been pointed at this machine.
        """
        if self._scopes is not None:
            return
        host = request.headers.get("host", "localhost")
        if (
            not _is_loopback(re.sub(r":\d+$", "", host).strip("[]"))
            or request.headers.get("origin", f"http://{host}") != f"http://{host}"
            or request.headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        ):
            raise HTTPException(
                HTTPStatus.FORBIDDEN,
                f"other_site: without {_SETTING} the gateway answers only to localhost, "
                "and not to other sites' pages",
            )


def _read_tokens(path: Path) -> dict[bytes, Scope]:
    """An error names a line by its number, as the line's text may be a secret."""
    try:
        lines = path.read_text(encoding="utf-8-sig").splitlines()
    except (OSError, UnicodeDecodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8"
        raise InputError(f"{_SETTING} cannot be read: {cause}") from None
    scopes: dict[bytes, Scope] = {}
    for number, line in enumerate(map(str.strip, lines), 1):
        if not line or line.startswith("#"):
            continue
        found = _TOKEN_LINE.fullmatch(line)
        if not found or (found["station"] and "*" in (found["site"], found["station"])):
            raise InputError(
                f"{_SETTING}, line {number}: write an ASCII token, a space, and then *, SITE or "
                "SITE/STATION. In an id, write a space as %20 and a slash as %2F."
            )
        if (key := _digest(found["token"])) in scopes:
            raise InputError(f"{_SETTING}, line {number}: an earlier line has the same token")
        site, station = found["site"], found["station"]
        scopes[key] = Scope() if site == "*" else Scope(unquote(site), station and unquote(station))
    if not scopes:
        raise InputError(f"{_SETTING} holds no token")
    return scopes


def _digest(token: str) -> bytes:
    """Looking up a digest takes a time that says nothing about the tokens."""
    return sha256(token.encode()).digest()


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
