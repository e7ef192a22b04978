import asyncio
from contextlib import ExitStack

from load.services import ServiceProcess
from tests.docs.tutorial import commands_of_pileon, pick_an_order
from tests.integration.deployment import Deployment


async def test_the_tutorial_gives_the_same_answers_on_kafka(kafka, prefix, tmp_path):
    deployment, (_, create, *serves) = Deployment(kafka, prefix), commands_of_pileon()
    assert (await deployment.command(*create)).exit_code == 0
    with ExitStack() as stack:
        services = {
            name: stack.enter_context(ServiceProcess(name, tmp_path / name, deployment.values))
            for _, name in serves
        }
        for service in services.values():
            service.wait_until_ready()
        gateway = services["gateway"]
        assert '"status":"picked"' in await asyncio.to_thread(pick_an_order, gateway.port)
        assert gateway.metric("pileon_kafka_connected", processor="gateway") == 1
        assert gateway.stop() == 0
        assert [entry["event"] for entry in gateway.log_entries()] == [
            "starting",
            "stopping",
            "stopped",
        ]
    await deployment.delete_topics()
