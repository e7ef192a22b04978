"""A request that is sent again, and whose first copy arrives during a later transaction."""

import pytest
from aiokafka import AIOKafkaClient
from aiokafka.errors import KafkaConnectionError
from aiokafka.protocol.produce import ProduceRequest
from aiokafka.protocol.transaction import EndTxnRequest, TxnOffsetCommitRequest

from pileon.streaming.kafka.clients import open_admin
from pileon_contracts import Topic
from tests.integration.deployment import until
from tests.integration.tally import answers, inputs, tally


class Network:
    """It breaks the connection under the first request of one kind, and delivers that later."""

    def __init__(self, monkeypatch, other_client, *, delays, until_after):
        self.held, self.releases, self.late_answer = None, False, None
        send = AIOKafkaClient.send

        async def unreliable(client, node, request, **options):
            if isinstance(request, delays) and self.held is None:
                self.held = node, request
                raise KafkaConnectionError("reset")
            answer = await send(client, node, request, **options)
            if isinstance(request, until_after) and self.releases:
                self.releases = False
                self.late_answer = await send(other_client, *self.held)
            return answer

        monkeypatch.setattr(AIOKafkaClient, "send", unreliable)


@pytest.fixture
async def other_client(deployment):
    async with open_admin(deployment.settings) as admin:
        yield admin._client


async def test_a_late_commit_does_not_commit_half_of_the_next_transaction(
    deployment, other_client, monkeypatch
):
    network = Network(monkeypatch, other_client, delays=EndTxnRequest, until_after=ProduceRequest)

    def on_record(processor, record):
        if record.value == b"y":
            network.releases = network.late_answer is None
            for _ in range(3):  # They fill three batches, and the state goes out with the first.
                processor.say(bytes(400_000))

    async with deployment.running(tally(on_record)) as service:
        await deployment.send(*inputs(b"x"))
        await answers(deployment, 1)
        await deployment.send(*inputs(b"y"))
        await until(lambda: network.late_answer)
        await deployment.send(*inputs(b"z"))

        async def all_answers():
            return b"a 3 z" in (found := await answers(deployment, 1)) and found

        lengths = [len(answer) for answer in await until(all_answers)]
        assert lengths == [5, 5, 400_000, 400_000, 400_000, 5]
        assert network.late_answer.error_code
        assert service.metric("pileon_commit_failures_total", cause="resent") == 1


async def test_a_late_offset_does_not_replace_that_of_the_next_transaction(
    deployment, other_client, monkeypatch
):
    kind = TxnOffsetCommitRequest
    network = Network(monkeypatch, other_client, delays=kind, until_after=kind)
    async with deployment.running(tally()):
        await deployment.send(*inputs(b"x"))
        await answers(deployment, 1)
        network.releases = True
        await deployment.send(*inputs(b"y"))
        await answers(deployment, 2)
    assert network.late_answer
    assert await deployment.committed("tally", Topic.ORDERS) == 2
