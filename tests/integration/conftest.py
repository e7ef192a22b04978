import gc
import os
import uuid

import pytest

from load.broker import ADDRESS_VARIABLE, Broker
from tests.integration.deployment import Deployment


@pytest.fixture(scope="module", autouse=True)
def frozen_heap():
    """As in a real service. Each restore collects garbage, and would scan all of pytest's heap."""
    gc.freeze()
    yield
    gc.unfreeze()


@pytest.fixture(scope="session")
def own_broker():
    """For tests that kill the broker, or need its secured listeners or its eager cleaner."""
    with Broker(secured=True) as broker:
        yield broker


@pytest.fixture(scope="session")
def kafka(request):
    """A plain broker's address: the one named in the environment, or else our own."""
    return os.environ.get(ADDRESS_VARIABLE) or request.getfixturevalue("own_broker").address


@pytest.fixture
def prefix():
    return f"test-{uuid.uuid4().hex[:12]}"


@pytest.fixture
async def deployment(kafka, prefix):
    """Fresh topics of one partition each."""
    async with Deployment(kafka, prefix).with_topics() as made:
        yield made
