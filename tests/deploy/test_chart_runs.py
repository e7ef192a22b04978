"""The rendered chart's pods as processes, on real Kafka. The test plays the kubelet's part."""

import math
import uuid
from contextlib import ExitStack

import pytest

from load.broker import PASSWORD, Broker, Listener
from load.broker.broker import free_ports
from pileon_contracts import Topic, parse
from tests.deploy.chart import SERVICES
from tests.deploy.dockerfile import ENTRYPOINT, ROOT
from tests.deploy.install import Container
from tests.integration.deployment import Deployment


@pytest.fixture(scope="module")
def broker():
    with Broker(secured=True) as broker:
        yield broker


class Kubelet:
    def __init__(self, release, broker, folder):
        self._release, self._folder = release, folder
        login = {"username": "admin", "password": PASSWORD}
        self._secrets = {
            "kafka-ca": {"ca.crt": (broker.directory / "ca.pem").read_text()},
            "client": {
                "tls.crt": (broker.directory / "client.pem").read_text(),
                "tls.key": (broker.directory / "client.key").read_text(),
            },
            **{f"pileon-{user}": login for user in (*SERVICES, "operator")},
        }

    def launch(self, component):
        """The command and the environment. Mounts are under our folder, and paths follow them."""
        container, root = self._release.container(component), self._folder / component
        mounts = self._mount(component, root)
        environment = {}
        for name, given in self._release.variables(component).items():
            value = given if isinstance(given, str) else self._resolve(container, given)
            environment[name] = f"{root}{value}" if value.startswith(mounts) else value
        return container.get("command", ENTRYPOINT) + container["args"], environment

    def _resolve(self, container, source):
        if secret := source.get("secretKeyRef"):
            return self._secrets[secret["name"]][secret["key"]]
        bound, resource = source["resourceFieldRef"]["resource"].split(".")
        return str(math.ceil(container["resources"][bound][resource]))

    def _mount(self, component, root):
        volumes = {v["name"]: v for v in self._release.pods[component]["spec"].get("volumes", [])}
        mounts = self._release.container(component).get("volumeMounts", [])
        for mount in mounts:
            (folder := root / mount["mountPath"].lstrip("/")).mkdir(parents=True)
            for source in volumes[mount["name"]]["projected"]["sources"]:
                secret = self._secrets[source["secret"]["name"]]
                for item in source["secret"]["items"]:
                    (folder / item["path"]).write_text(secret[item["key"]])
        return tuple(mount["mountPath"] for mount in mounts)


def helm_test(release, install):
    """Loopback stands in for the Services' names."""
    container = release.container("test")
    addresses = {
        f"{service['metadata']['name']}:{port['port']}": f"127.0.0.1:{port['port']}"
        for service in release.all("Service")
        for port in service["spec"]["ports"]
    }
    return install.run(container["command"] + [addresses[each] for each in container["args"]], {})


@pytest.mark.parametrize(
    ("profile", "listener"), [("default", Listener.PLAIN), ("production", Listener.SASL_TLS)]
)
async def test_the_charts_pods_turn_orders_into_a_sequence(
    helm, install, broker, open_folder, profile, listener
):
    prefix = f"chart-{uuid.uuid4().hex[:8]}"
    release = helm.render(
        profile,
        kafka={"bootstrapServers": broker.address_of(listener), "topicPrefix": prefix},
        topics={"partitions": 2, "replicationFactor": 1},
        settings={"PILEON_THIN_BACKLOG_SECONDS": 0, "PILEON_BACKLOG_LIMIT": 10_000_000},
        **{name: {"port": port} for name, port in zip(SERVICES, free_ports(2), strict=True)},
    )
    kubelet, outside = Kubelet(release, broker, open_folder), Deployment(broker.address, prefix)
    assert "has no ready pod" in helm_test(release, install).stderr
    with ExitStack() as stack:
        pods = {
            name: stack.enter_context(
                Container(install, *kubelet.launch(name), open_folder / f"{name}.log")
            )
            for name in SERVICES
        }
        assert helm_test(release, install).returncode == 1, "there are no topics yet"
        job = install.run(*kubelet.launch("topics"))
        assert job.returncode == 0, job.stderr
        for name, pod in pods.items():
            pod.wait_until_ready()
            container = release.container(name)
            assert container["ports"] == [{"name": "http", "containerPort": pod.port}]
            for probe in ("startupProbe", "livenessProbe", "readinessProbe"):
                assert pod.get(container[probe]["httpGet"]["path"])[0] == 200
        assert helm_test(release, install).returncode == 0

        published = await outside.command("publish", ROOT / "docs" / "examples" / "problem.json")
        assert published.exit_code == 0, published.output
        first, *_ = await outside.read(Topic.SEQUENCES, 1)
        assert parse(first.value).data.visits

        for pod in pods.values():
            assert pod.stop() == 0
            assert not [entry for entry in pod.log_entries() if "variables" in entry]
            assert PASSWORD not in pod.log.read_text()


def test_the_topics_job_gets_in_by_mutual_tls(helm, install, broker, open_folder):
    release = helm.render(
        kafka={
            "bootstrapServers": broker.address_of(Listener.MUTUAL_TLS),
            "tls": {"enabled": True, "caSecret": "kafka-ca", "clientSecret": "client"},
        }
    )
    job = install.run(*Kubelet(release, broker, open_folder).launch("topics"))
    assert job.returncode == 0, job.stderr
    assert job.stdout.count("created  partitions=4") == len(Topic) - 1
