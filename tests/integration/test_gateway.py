import asyncio
import signal
from dataclasses import replace

import pytest

from pileon.processors.protocol import Message
from pileon_contracts import GuidedVisitCompleted, Topic, VisitStarted, parse
from tests.integration.deployment import Deployment, until
from tests.integration.gateways import gateway_on, services_on, tell, wait_for
from tests.streaming.gateway.sandboxes import S1, SHORT_WAITS, event, one_order

ORDER = "/v1/sites/berlin/orders/o1"
NAMES = {"site_id": "berlin", "station_id": "s1"}


async def start(gateway):
    task = await wait_for(gateway, S1, lambda task: task["fetch"])
    answer = await gateway.post(f"{S1}/start", json={"rack_id": task["fetch"][0]})
    return answer.json()["visit"]


@pytest.mark.parametrize("mode", ["structured", "binary"])
async def test_any_replica_answers_and_a_new_one_knows_all_that_came_before(deployment, mode):
    await deployment.send(Message(Topic.TASKS, b"foreign", b"\xff", (("a", None),)))
    async with services_on(deployment, output_mode=mode), gateway_on(deployment) as one:
        await tell(one, *one_order())
        visit = await start(one)
        async with gateway_on(deployment) as other:
            assert (await other.get(S1)).json()["visit"] == visit
            for gateway in (other, one):
                done = await gateway.post(f"{S1}/confirm", json={"visit_id": visit["visit_id"]})
                assert done.json()["visit"] is None
            assert (await other.get(ORDER)).json()["status"] == "picked"
    assert await deployment.read(Topic.NOTICES) == await deployment.read(Topic.DEAD_LETTERS) == []


async def test_a_guided_station_needs_only_kafka(deployment):
    async def task_with(field):
        tasks = [parse(record.value).data for record in await deployment.read(Topic.TASKS)]
        return tasks and getattr(tasks[-1], field)

    async with services_on(deployment):
        async with gateway_on(deployment) as gateway:
            await tell(gateway, *one_order())
        (rack_id,) = await until(lambda: task_with("fetch"))
        await deployment.publish(VisitStarted(**NAMES, rack_id=rack_id))
        visit = await until(lambda: task_with("visit"))
        await deployment.publish(GuidedVisitCompleted(**NAMES, visit_id=visit.visit_id))

        async def is_picked():
            return (
                parse((await deployment.read(Topic.ORDER_STATUS))[-1].value).data.status == "picked"
            )

        await until(is_picked)


async def test_a_visit_whose_confirmation_is_still_on_its_way_is_not_shown_again(deployment):
    impatient = replace(SHORT_WAITS, for_answer=0.3)
    async with gateway_on(deployment) as gateway, gateway_on(deployment, impatient) as other:
        async with services_on(deployment):
            await tell(gateway, *one_order())
            visit = await start(gateway)
        answer = await other.post(f"{S1}/confirm", json={"visit_id": visit["visit_id"]})
        assert (answer.status_code, answer.headers["retry-after"]) == (503, "1")
        assert (await other.get(S1)).status_code == 503
        after_restart = asyncio.create_task(gateway.get(S1))
        async with services_on(deployment):
            assert (await after_restart).json()["visit"] is None


async def test_it_answers_503_while_kafka_is_away_and_recovers(own_broker, prefix):
    placed = event("order.cancelled", order_id="o1")
    async with Deployment(own_broker.address, prefix).with_topics() as deployment:
        async with gateway_on(deployment) as gateway:
            own_broker.send_signal(signal.SIGSTOP)
            try:
                answer = await gateway.post("/v1/events", json=placed)
                assert answer.status_code == 503
                assert "Kafka" in answer.json()["error"]

                async def is_unready():
                    return (await gateway.get("/readyz")).status_code == 503

                await until(is_unready)
                statuses = [(await gateway.get(it)).status_code for it in (S1, ORDER, "/healthz")]
                assert statuses == [503, 503, 200]
            finally:
                own_broker.send_signal(signal.SIGCONT)
            await wait_for(gateway, "/readyz", bool)
            await tell(gateway, placed)
        assert {parse(r.value).id for r in await deployment.read(Topic.ORDERS, 1)} == {placed["id"]}


async def test_an_event_that_the_broker_refuses_is_not_reported_as_accepted(deployment):
    await deployment.limit(Topic.ORDERS, 2_000)
    large = event("order.cancelled", order_id="o1", padding="x" * 5_000)
    async with gateway_on(deployment) as gateway:
        answer = await gateway.post("/v1/events", json=large)
        assert (answer.status_code, answer.json()["error"][:9]) == (413, "too_large")
        await tell(gateway, event("order.cancelled", order_id="o2"))
    assert [parse(r.value).data.order_id for r in await deployment.read(Topic.ORDERS)] == ["o2"]
