"""`python -m load.java_sdk`: exit status 0 only if events went both ways, in both modes."""

import asyncio
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import click

from load.broker import any_broker
from load.broker.java import resolve_jars
from load.broker.runners import KAFKA_VERSION
from load.services import ServiceProcess
from load.signals import interrupt_on_termination
from load.throughput.rig import fresh_topics

_SDK_VERSION = "4.0.1"
_ARTIFACTS = (
    ("io.cloudevents", "cloudevents-kafka", _SDK_VERSION),
    ("io.cloudevents", "cloudevents-json-jackson", _SDK_VERSION),
    ("org.apache.kafka", "kafka-clients", KAFKA_VERSION),
    ("org.slf4j", "slf4j-nop", "1.7.36"),
)
_PROGRAM = Path(__file__).with_name("Warehouse.java")


@click.command()
def main() -> None:
    """Have a Java program place an order and pick it. It needs a JDK and Maven."""
    interrupt_on_termination()
    jars = resolve_jars(f"cloudevents-{_SDK_VERSION}", _ARTIFACTS)
    with any_broker() as address:
        for mode in ("structured", "binary"):
            if asyncio.run(_exchange(address, mode, jars)):
                raise click.ClickException(f"the exchange failed with outputs in {mode} mode")


async def _exchange(address: str, mode: str, jars: Path) -> int:
    async with fresh_topics(address) as connection:
        prefix = connection.topic_prefix
        settings = {"kafka_bootstrap_servers": address, "topic_prefix": prefix, "output_mode": mode}
        with tempfile.TemporaryDirectory() as logs, ExitStack() as stack:
            for name in ("allocation", "sequencing"):
                stack.enter_context(ServiceProcess(name, Path(logs, name), settings))
            command = ["java", "-cp", str(jars / "*"), str(_PROGRAM), address, prefix, mode]
            return await asyncio.to_thread(subprocess.call, command)


if __name__ == "__main__":
    main()
