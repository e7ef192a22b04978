"""Compose's containers as processes: its broker, its services, its simulator and its Prometheus.

Each gets the file's settings, with free loopback ports in place of the containers' addresses.
"""

import json
import math
import re
import signal
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from urllib.parse import urlencode

import pytest
import yaml

from load.broker import Broker, configuration
from load.broker.broker import free_ports
from load.broker.runners import KAFKA_VERSION
from load.services import fetch
from pileon.streaming.main import DEFAULT_PORTS
from pileon_contracts import Topic, parse
from tests.deploy.chart import CHART
from tests.deploy.dockerfile import ENTRYPOINT, ROOT
from tests.deploy.install import Container
from tests.integration.deployment import Deployment, until

SERVICES = tuple(DEFAULT_PORTS)
DEPLOY = ROOT / "deploy"
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
DASHBOARD = (CHART / "files" / "dashboard.json").read_text()
ALERTS = (CHART / "files" / "alerts.yaml").read_text()
GRAFANAS_VARIABLES = {"$namespace": ".*", "$job": ".*", "$__rate_interval": "1m"}


def mounted(service):
    """The files of ours that a container sees, by the path where it sees them."""
    pairs = (volume.split(":")[:2] for volume in COMPOSE[service].get("volumes", []))
    return {target: (DEPLOY / source).resolve() for source, target in pairs}


class Network:
    def __init__(self):
        usual = (19092, 9092, 9093, 9090, *DEFAULT_PORTS.values())
        self.ports = dict(zip(usual, free_ports(len(usual)), strict=True))

    def translate(self, text):
        address = rf"(?:{'|'.join(COMPOSE)}|localhost|127\.0\.0\.1):(\d+)"
        return re.sub(address, lambda found: f"127.0.0.1:{self.ports[int(found[1])]}", text)

    def launch(self, service):
        environment = {k: self.translate(v) for k, v in COMPOSE[service]["environment"].items()}
        files = mounted(service)
        environment = {name: str(files.get(text, text)) for name, text in environment.items()}
        if service in SERVICES:
            environment["PILEON_HTTP_PORT"] = str(self.ports[DEFAULT_PORTS[service]])
        return ENTRYPOINT + [self.translate(w) for w in COMPOSE[service]["command"]], environment


class ComposeBroker(Broker):
    def __init__(self, network):
        super().__init__(port=network.ports[9092])
        self._network = network

    def _prepare(self):
        """Kafka's image makes properties of its variables in this way."""
        ports, values = self._network.ports, {"log.dirs": self._runner.data}
        for name, value in COMPOSE["kafka"]["environment"].items():
            values[name.removeprefix("KAFKA_").lower().replace("_", ".")] = re.sub(
                r"//:(\d+)",
                lambda found: f"//{self._runner.bind}:{ports[int(found[1])]}",
                self._network.translate(value),
            )
        self._runner.prepare(configuration.as_text(values), [], [ports[19092], ports[9092]])


@contextmanager
def running(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def start_prometheus(program, network, folder):
    for target, source in mounted("prometheus").items():
        text = network.translate(source.read_text()).replace("interval: 5s", "interval: 500ms")
        (folder / target.removeprefix("/etc/prometheus/")).write_text(text)
    listen = f"--web.listen-address=127.0.0.1:{network.ports[9090]}"
    return running(
        [program, "--config.file=prometheus.yml", listen, "--log.level=warn"], cwd=folder
    )


def ask(network, route, **parameters):
    status, body = fetch(network.ports[9090], f"/api/v1/{route}?{urlencode(parameters)}")
    assert status == 200, body
    return json.loads(body)["data"]


def has_data(network, query):
    for variable, value in GRAFANAS_VARIABLES.items():
        query = query.replace(variable, value)
    series = ask(network, "query", query=query)["result"]
    return bool(series) and all(math.isfinite(float(each["value"][1])) for each in series)


async def check_what_prometheus_sees(network):
    panels = [panel for panel in json.loads(DASHBOARD)["panels"] if panel["type"] != "row"]
    queries = {target["expr"] for panel in panels for target in panel["targets"]}
    selectors = set(re.findall(r"\w+\{job.*?\}", ALERTS))
    assert len(queries) >= len(panels) > 0
    assert selectors
    empty = queries | selectors

    def all_have_data():
        empty.difference_update([query for query in empty if has_data(network, query)])
        return not empty

    await until(lambda: answers(network))
    with suppress(TimeoutError):
        await until(all_have_data)
    assert not empty
    assert not has_data(network, "sum(pileon_no_such_metric)")
    (group,) = ask(network, "rules")["groups"]
    assert len(group["rules"]) == ALERTS.count("- alert:")


def answers(network):
    with suppress(ConnectionError):
        return fetch(network.ports[9090], "/-/ready")[0] == 200


async def test_the_stack_makes_sequences_and_every_dashboard_query_has_data(
    install, prometheus, tmp_path
):
    network = Network()
    with ExitStack() as stack:
        stack.enter_context(start_prometheus(prometheus, network, tmp_path))
        broker = stack.enter_context(ComposeBroker(network))
        topics = install.run(*network.launch("topics"))
        assert topics.returncode == 0, topics.stderr
        services = {
            name: stack.enter_context(Container(install, *network.launch(name), tmp_path / name))
            for name in SERVICES
        }
        for name, service in services.items():
            service.wait_until_ready()
            _, *healthcheck = map(network.translate, COMPOSE[name]["healthcheck"]["test"])
            assert install.run(healthcheck, {}).returncode == 0

        command, environment = network.launch("simulator")
        # In real time a station would want its second assignment only after minutes.
        simulator = stack.enter_context(
            running([*command, "--speed=60"], **install.options(environment))
        )
        first, *_ = await Deployment(broker.address, "pileon").read(Topic.SEQUENCES, 1)
        assert parse(first.value).data.visits
        await check_what_prometheus_sees(network)
        assert has_data(network, "sum(pileon_dead_letters_total) == 0")

        assert simulator.poll() is None
        simulator.send_signal(signal.Signals[COMPOSE["simulator"]["stop_signal"]])
        await until(lambda: services["allocation"].metric("pileon_open_stations") == 0)
        assert [service.stop() for service in services.values()] == [0, 0, 0]


def test_every_port_is_bound_to_loopback():
    ports = [port for service in COMPOSE.values() for port in service.get("ports", [])]
    assert ports
    assert all(port.startswith("127.0.0.1:") for port in ports)


def test_the_broker_is_the_one_that_the_tests_use():
    assert COMPOSE["kafka"]["image"] == f"apache/kafka:{KAFKA_VERSION}"


@pytest.mark.parametrize("service", ["gateway", "prometheus", "grafana"])
def test_every_mounted_file_exists(service):
    assert all(path.is_file() for path in mounted(service).values())


def test_grafana_and_the_chart_are_given_the_one_dashboard(helm):
    files = mounted("grafana")
    (provider,) = yaml.safe_load((DEPLOY / "grafana" / "dashboards.yaml").read_text())["providers"]
    assert files[f"{provider['options']['path']}/pileon.json"].read_text() == DASHBOARD
    assert helm.render("production").one("ConfigMap")["data"] == {"pileon.json": DASHBOARD}
