"""One set of topics, and the ways a test works with it."""

import asyncio
import inspect
import socket
from contextlib import asynccontextmanager

from aiokafka import TopicPartition
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.protocol.admin import DeleteGroupsRequest
from click.testing import CliRunner

from load.services import fetch, metric_total
from pileon.cli import main
from pileon.streaming.http.routes import service_app
from pileon.streaming.http.server import HttpServer
from pileon.streaming.kafka.aiokafka_patches import committed_offset
from pileon.streaming.kafka.clients import open_admin, open_consumer
from pileon.streaming.kafka.publisher import open_publisher
from pileon.streaming.kafka.reader import open_reader
from pileon.streaming.kafka.topics import create_topics
from pileon.streaming.service import Service
from pileon.streaming.settings import Settings
from pileon_contracts import Topic

PATIENCE = 120


async def until(condition):
    """The condition's first true value."""
    async with asyncio.timeout(PATIENCE):
        while True:
            value = condition()
            if value := await value if inspect.isawaitable(value) else value:
                return value
            await asyncio.sleep(0.05)


class Deployment:
    def __init__(self, address, prefix, **settings):
        self.values = {"kafka_bootstrap_servers": address, "topic_prefix": prefix, **settings}
        self.settings = Settings(**self.values)

    @asynccontextmanager
    async def with_topics(self, partitions=1):
        await create_topics(self.settings, partitions)
        try:
            yield self
        finally:
            await self.delete_topics()

    async def delete_topics(self):
        async with open_admin(self.settings, request_timeout_ms=1000 * PATIENCE) as admin:
            await admin.delete_topics([self.settings.topic_name(topic) for topic in Topic])

    async def configure(self, topic, configs):
        """Replace the topic's configuration, and wait until the broker has heard."""
        name = self.settings.topic_name(topic)
        resources = [ConfigResource(ConfigResourceType.TOPIC, name, configs)]

        async def applied():
            (response,) = await admin.describe_configs(resources)
            return {entry[0]: entry[1] for entry in response.resources[0][4]} == configs

        async with open_admin(self.settings) as admin:
            await admin.alter_configs(resources)
            await until(applied)

    async def reset_offset(self, role, topic, offset, note=""):
        """As Kafka's own tool does it: from outside the group, and with no note."""
        partition = TopicPartition(self.settings.topic_name(topic), 0)
        async with open_consumer(self.settings, group_id=self.settings.group_id(role)) as consumer:
            consumer.assign([partition])
            await consumer.commit({partition: (offset, note)})

    async def committed(self, role, topic):
        async with open_consumer(self.settings, group_id=self.settings.group_id(role)) as consumer:
            return await consumer.committed(TopicPartition(self.settings.topic_name(topic), 0))

    async def offset_and_note(self, role, topic):
        partition = TopicPartition(self.settings.topic_name(topic), 0)
        async with open_consumer(self.settings, group_id=self.settings.group_id(role)) as consumer:
            return await committed_offset(consumer, partition)

    async def delete_group(self, role):
        group = self.settings.group_id(role)

        async def deleted():
            node = await admin.find_coordinator(group)
            response = await admin._send_request(DeleteGroupsRequest([group]), node)
            return response.results == [(group, 0)]

        async with open_admin(self.settings) as admin:
            await until(deleted)

    async def recreate(self, topic):
        name = self.settings.topic_name(topic)

        async def created():
            return topic in (await create_topics(self.settings, 1))[1]

        async with open_admin(self.settings) as admin:
            await admin.delete_topics([name])
        await until(created)

    async def limit(self, topic, size):
        await self.configure(topic, {"max.message.bytes": str(size)})

    async def send(self, *messages):
        async with open_publisher(self.settings) as publisher:
            await publisher.send(messages)

    async def publish(self, *events):
        async with open_publisher(self.settings, "test") as publisher:
            await publisher.publish(events)

    async def read(self, topic, count=0):
        """All that is committed, once that is at least `count` records."""
        async with open_reader(self.settings, [topic]) as reader, asyncio.timeout(PATIENCE):
            records = []
            while len(records) < count:
                records += await reader.poll()
            return records + [record async for batch in reader.to_end() for record in batch]

    async def command(self, *arguments):
        environment = {f"PILEON_{name.upper()}": str(value) for name, value in self.values.items()}
        words = [str(argument) for argument in arguments]
        return await asyncio.to_thread(
            CliRunner().invoke, main, words, env=environment, catch_exceptions=False
        )

    @asynccontextmanager
    async def running(self, *roles, warm_up=lambda: None, ready=True, **settings):
        """A service in this process, with its HTTP routes."""
        service = Service(Settings(**self.values | settings), roles, warm_up)
        listener = socket.create_server(("127.0.0.1", 0))
        service.advertise(*listener.getsockname())
        server = HttpServer(service_app(service))
        serving = asyncio.create_task(server.serve([listener]))
        running = asyncio.create_task(service.run())
        try:
            if ready:
                await until(lambda: not service.why_unready())
            yield Running(service, listener.getsockname()[1])
        finally:
            running.cancel()
            server.should_exit = True
            await asyncio.wait([running, serving])


class Running:
    def __init__(self, service, port):
        self.service, self._port = service, port
        self.address = f"http://127.0.0.1:{port}"

    async def get(self, path, method="GET"):
        return await asyncio.to_thread(fetch, self._port, path, method)

    async def answers(self, path, status):
        """The body, once the route gives this status."""

        async def answer():
            found, body = await self.get(path)
            return found == status and body

        return await until(answer)

    def metric(self, name, **labels):
        return metric_total(self.service.metrics.render().decode(), name, **labels)
