"""The TLS context that verifies brokers and token servers."""

import ssl
from pathlib import Path


def verifying_context(ca_file: Path | None) -> ssl.SSLContext:
    """It checks the chain and the host's name, and in the same way on every version of Python.

    From 3.13 the default also demands extensions, such as an Authority Key Identifier, which
    Strimzi's certificates lack; and it lets an intermediate certificate be the trusted one.
    """
    context = ssl.create_default_context(cafile=ca_file)
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    return context
