"""No record, and no refusal by the broker, stops the records around it."""

import pytest

from pileon_contracts import Topic
from tests.integration.deployment import until
from tests.integration.tally import answers, inputs, tally


def fail(*_):
    raise RuntimeError("a bug")


def spoil(processor):
    processor.spoilt = True


def store_too_much(processor):
    processor.store(b"big", bytes(5 * 2**20))


@pytest.mark.parametrize("harm", [fail, spoil, store_too_much])
async def test_only_the_record_that_breaks_a_processor_is_given_up(deployment, harm):
    role = tally(lambda processor, record: record.value == b"bad" and harm(processor))
    await deployment.send(*inputs(*[b"x"] * 11, b"bad", *[b"x"] * 9))
    async with deployment.running(role, ready=False) as service:
        assert await answers(deployment, 20) == [b"a %d x" % count for count in range(1, 21)]
        (letter,) = await deployment.read(Topic.DEAD_LETTERS)
        assert service.metric("pileon_commit_failures_total", cause="processor") >= 1
    headers = dict(letter.headers)
    assert (letter.value, headers["pileon-offset"]) == (b"bad", b"11")
    assert headers["pileon-reason"].startswith(b"processing_failed")


async def test_a_send_that_the_broker_refuses_becomes_a_letter_that_can_be_replayed(deployment):
    big = bytes(5_000)
    async with deployment.running(tally()) as service:
        await deployment.limit(Topic.ORDER_STATUS, 2_000)
        await deployment.send(*inputs(b"x", big), *inputs(*[b"y"] * 200, key=b"b"))
        others = [b"a 1 x", *(b"b %d y" % count for count in range(1, 201))]
        assert await answers(deployment, 201) == others
        assert service.metric("pileon_commit_failures_total", cause="refused") == 1
        assert service.metric("pileon_oversized_messages_total", topic="order-status") == 1
    assert "refused_by_broker" in (await deployment.command("dead-letters")).stdout
    await deployment.limit(Topic.ORDER_STATUS, 100_000)
    await deployment.command("dead-letters", "replay", "--reason", "refused_by_broker")
    assert await answers(deployment, 202) == [*others, b"a 2 " + big]


async def test_a_letter_too_large_for_its_own_topic_is_cut_and_says_so(deployment):
    await deployment.limit(Topic.DEAD_LETTERS, 2_000)
    await deployment.send(*inputs(b"z" * 5_000))
    async with deployment.running(tally(fail), ready=False):
        (letter,) = await deployment.read(Topic.DEAD_LETTERS, 1)
    assert dict(letter.headers)["pileon-truncated"] == b"5000"
    assert letter.value.startswith(b"z" * 1_000)
    result = await deployment.command("dead-letters", "replay", "--all")
    assert result.exit_code == 1
    assert "only the beginning of the record at orders[0]@0" in result.stderr


async def test_a_result_that_breaks_the_processor_pauses_only_its_site(deployment):
    def plan_for_a(processor, record):
        processor.start_job(lambda stop: b"plan", finish=fail)

    async with deployment.running(tally(plan_for_a)) as service:
        await deployment.send(*inputs(b"x"))
        await until(lambda: service.metric("pileon_commit_failures_total"))
        for count in (2, 3, 4):
            await deployment.send(*inputs(b"x", key=b"b"))
            assert len(await answers(deployment, count)) == count
        assert service.metric("pileon_commit_failures_total") == 1
