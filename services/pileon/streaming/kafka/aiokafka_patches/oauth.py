"""Hearing that a token was refused.

The broker says so in a challenge, which aiokafka takes for success. The connection then closes at
the first request, with nothing to say why.
"""

from typing import Any

from aiokafka.conn import OAuthAuthenticator
from aiokafka.errors import AuthenticationFailedError

unchecked_step = OAuthAuthenticator.step


async def _checked_step(authenticator: OAuthAuthenticator, challenge: bytes | None) -> Any:
    if challenge:
        raise AuthenticationFailedError(f"the broker refused the token: {challenge[:200]!r}")
    return await unchecked_step(authenticator, challenge)


def install() -> None:
    OAuthAuthenticator.step = _checked_step
