import json
import threading
from contextlib import AsyncExitStack

from pileon.streaming.kafka.topics import create_topics
from pileon.streaming.runtime import consumer_group
from pileon_contracts import Topic
from tests.integration.deployment import Deployment, until
from tests.integration.tally import Tally, answers, inputs, tally


async def test_readiness_waits_for_warm_up_and_then_for_the_restore(deployment, monkeypatch):
    async with deployment.running(tally()):
        await deployment.send(*inputs(b"x"))
        await answers(deployment, 1)
    warm, restoring, restored = threading.Event(), threading.Event(), threading.Event()
    monkeypatch.setattr(Tally, "restore", lambda *_: (restoring.set(), restored.wait(120)))
    async with deployment.running(tally(), warm_up=lambda: warm.wait(120), ready=False) as service:
        assert "warming up" in await service.answers("/readyz", 503)
        assert service.metric("pileon_ready") == 0
        warm.set()
        await until(restoring.is_set)
        assert (await service.get("/readyz"))[0] == 503
        assert (await service.get("/healthz"))[0] == 200
        restored.set()
        assert json.loads(await service.answers("/readyz", 200))["ok"]
        assert service.metric("pileon_ready") == 1


async def test_liveness_fails_while_a_processor_is_stuck(deployment):
    freed = threading.Event()
    async with deployment.running(tally(lambda *_: freed.wait(120)), stuck_after=0.3) as service:
        await service.answers("/healthz", 200)
        await deployment.send(*inputs(b"x"))
        assert "stuck: tally" in await service.answers("/healthz", 503)
        freed.set()
        await service.answers("/healthz", 200)


async def test_services_wait_alive_for_their_broker_and_then_for_their_topics(
    own_broker, prefix, monkeypatch
):
    deployment = Deployment(own_broker.address, prefix)
    running_before = Deployment(own_broker.address, f"{prefix}-before")

    def waiting_for(words):
        return until(lambda: words in str(service.service.why_unready()))

    async with AsyncExitStack() as stack:
        await stack.enter_async_context(running_before.with_topics())
        earlier = await stack.enter_async_context(running_before.running(tally()))
        monkeypatch.setattr(consumer_group, "_UNREACHABLE_SECONDS", 1)
        own_broker.kill()
        try:
            service = await stack.enter_async_context(deployment.running(tally(), ready=False))
            await waiting_for("cannot connect to Kafka")
            for each in (earlier, service):
                await each.answers("/readyz", 503)
                assert (await each.get("/healthz"))[0] == 200
                assert each.metric("pileon_kafka_connected") == 0
        finally:
            monkeypatch.undo()
            own_broker.start()
        await waiting_for("pileon topics create")
        await create_topics(deployment.settings, 1)
        for each, topics in ((earlier, running_before), (service, deployment)):
            await each.answers("/readyz", 200)
            await topics.send(*inputs(b"x"))
            assert await answers(topics, 1) == [b"a 1 x"]


async def test_a_state_topic_that_would_lose_data_is_not_used(deployment):
    await deployment.configure(Topic.SITE_STATE, {"cleanup.policy": "delete"})
    async with deployment.running(tally(), ready=False) as service:
        await until(lambda: "needs compact" in str(service.service.why_unready()))
    result = await deployment.command("topics", "create")
    assert result.exit_code == 1
    assert "site-state has cleanup.policy=delete and needs compact" in result.stderr


async def test_no_route_takes_a_change(deployment):
    async with deployment.running(tally()) as service:
        for method in ("POST", "PUT", "PATCH", "DELETE"):
            assert (await service.get("/sites/a", method))[0] == 405
        assert (await service.get("/asyncapi"))[0] == 404
        assert await service.get("/healthz", "HEAD") == (200, "")
