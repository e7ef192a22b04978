"""Everything that reaches into aiokafka's private parts, each with the fault that it mends.

tests/integration/test_aiokafka_patches.py shows each fault in the bare library, so it fails when a
release of aiokafka mends one or moves what the patch relies on.
"""

from pileon.streaming.kafka.aiokafka_patches import fetching, oauth, offsets
from pileon.streaming.kafka.aiokafka_patches.clients import (
    abandon,
    abandon_publishers,
    has_died,
    logged_causes,
    new_topic,
)
from pileon.streaming.kafka.aiokafka_patches.fetching import RefusedBatch
from pileon.streaming.kafka.aiokafka_patches.offsets import committed_offset
from pileon.streaming.kafka.aiokafka_patches.resending import ResendWatch

__all__ = [
    "RefusedBatch",
    "ResendWatch",
    "abandon",
    "abandon_publishers",
    "committed_offset",
    "has_died",
    "install",
    "logged_causes",
    "new_topic",
]


def install() -> None:
    """Patch the whole process. Call this before making a client. It is safe to repeat."""
    fetching.install()
    oauth.install()
    offsets.install()
