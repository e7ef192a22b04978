"""What other people's producers may send."""

import json

from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy
from aiokafka.record.memory_records import MemoryRecords

from pileon.processors.records import origin_of
from pileon.streaming.kafka.clients import open_producer
from pileon.streaming.wiring import INTAKE
from pileon_contracts import Topic, parse
from tests.contracts.bad_records import BAD_RECORDS, order


def good(order_id):
    return order({"order_id": order_id}, id=order_id)


async def forwarded(deployment, count):
    return [parse(record.value).id for record in await deployment.read(Topic.SITE_LOG, count)]


async def test_each_bad_record_is_a_letter_and_its_neighbours_go_on(deployment):
    orders = deployment.settings.topic_name(Topic.ORDERS)
    async with (
        deployment.running(INTAKE) as service,
        open_producer(deployment.settings) as producer,
    ):
        for name, (value, _) in BAD_RECORDS.items():
            await producer.send_and_wait(orders, value, b"key")
            await producer.send_and_wait(orders, good(name))
        assert await forwarded(deployment, len(BAD_RECORDS)) == list(BAD_RECORDS)
        letters = await deployment.read(Topic.DEAD_LETTERS)
        assert service.metric("pileon_commit_failures_total") == 0
    assert service.metric("pileon_events_total", outcome="dead_letter") == len(BAD_RECORDS)
    for letter, (value, reason) in zip(letters, BAD_RECORDS.values(), strict=True):
        headers = dict(letter.headers)
        assert headers["pileon-reason"].decode().startswith(reason)
        assert letter.value == value or int(headers["pileon-truncated"]) == len(value)

    listed = await deployment.command("dead-letters", "list", "--json", "--topic", "orders")
    assert len([json.loads(line) for line in listed.stdout.splitlines()]) == len(BAD_RECORDS)
    assert "\x1b" not in (await deployment.command("dead-letters", "list")).stdout


class BinaryName(str):
    def encode(self, *_):
        return b"\xff\xfe"


async def test_every_codec_and_any_header_is_read(deployment, monkeypatch):
    # Only the Python builder can be made to write a header name that is not UTF-8.
    builder = "aiokafka.producer.message_accumulator.DefaultRecordBatchBuilder"
    monkeypatch.setattr(builder, _DefaultRecordBatchBuilderPy)
    orders, sent = deployment.settings.topic_name(Topic.ORDERS), []
    for codec in (None, "gzip", "snappy", "lz4", "zstd"):
        async with open_producer(deployment.settings, compression_type=codec) as producer:
            for header in (("a", b"\xff\x00"), ("traceparent", None), (BinaryName(), b"1")):
                batch = producer.create_batch()
                for headers in ([], [header], []):
                    sent.append(f"{codec}-{len(sent)}")
                    batch.append(timestamp=None, key=None, value=good(sent[-1]), headers=headers)
                await (await producer.send_batch(batch, orders, partition=0))
    monkeypatch.undo()
    async with deployment.running(INTAKE):
        assert await forwarded(deployment, len(sent)) == sent
    assert await deployment.read(Topic.DEAD_LETTERS) == []


async def test_an_event_refused_by_the_site_log_is_replayed_to_its_own_topic(deployment):
    orders = deployment.settings.topic_name(Topic.ORDERS)
    await deployment.limit(Topic.SITE_LOG, 2_000)
    async with deployment.running(INTAKE), open_producer(deployment.settings) as producer:
        await producer.send_and_wait(orders, order(id="padded", padding="x" * 3_000))
        await producer.send_and_wait(orders, good("next"))
        assert await forwarded(deployment, 1) == ["next"]
        listed = (await deployment.command("dead-letters", "list")).stdout
        assert "orders[0]@0  refused_by_broker" in listed
        await deployment.limit(Topic.SITE_LOG, 100_000)
        replayed = await deployment.command("dead-letters", "replay", listed.split()[0])
        assert replayed.stdout == "Replayed 1 letter.\n"
        assert await forwarded(deployment, 2) == ["next", "padded"]


async def test_a_batch_that_inflates_too_far_is_one_letter_and_its_neighbours_go_on(deployment):
    orders, codecs = deployment.settings.topic_name(Topic.ORDERS), ["gzip", "snappy", "lz4", "zstd"]
    for codec in codecs:
        options = {"compression_type": codec, "max_request_size": 2**25}
        async with open_producer(deployment.settings, **options) as producer:
            await producer.send_and_wait(orders, bytes(17 * 2**20))
            await producer.send_and_wait(orders, good(codec))
    async with deployment.running(INTAKE):
        assert await forwarded(deployment, 4) == codecs
    letters = await deployment.read(Topic.DEAD_LETTERS)
    for codec, letter in zip(codecs, letters, strict=True):
        reason = dict(letter.headers)["pileon-reason"].decode()
        assert reason.startswith(f"batch_too_large: a {codec} batch")
        (record,) = MemoryRecords(letter.value).next_batch()
        assert len(record.value) == 17 * 2**20


async def test_a_replayed_event_keeps_its_first_time_on_topics_that_stamp_their_own(deployment):
    orders, long_ago = deployment.settings.topic_name(Topic.ORDERS), 1_700_000_000
    stamping = {"message.timestamp.type": "LogAppendTime"}
    await deployment.configure(Topic.DEAD_LETTERS, stamping)
    await deployment.limit(Topic.SITE_LOG, 2_000)
    async with deployment.running(INTAKE), open_producer(deployment.settings) as producer:
        await producer.send_and_wait(orders, order(pad="x" * 3_000), timestamp_ms=1000 * long_ago)
        await deployment.read(Topic.DEAD_LETTERS, 1)
        await deployment.limit(Topic.SITE_LOG, 100_000)
        await deployment.configure(Topic.ORDERS, stamping)
        await deployment.command("dead-letters", "replay", "0:0")
        (entry,) = await deployment.read(Topic.SITE_LOG, 1)
    assert origin_of(entry).timestamp == long_ago
