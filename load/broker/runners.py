"""The two ways to run Apache Kafka: in a container, or on Java from jars that Maven resolves."""

import os
import shlex
import shutil
import subprocess
from contextlib import closing, suppress
from pathlib import Path
from typing import Protocol

import docker
from testcontainers.core.container import DockerContainer

from load.broker.java import BrokerError as BrokerError
from load.broker.java import jars_folder, resolve_jars, run_tool

KAFKA_VERSION = "4.4.0"
RUNNER_VARIABLE = "PILEON_TEST_KAFKA_RUNNER"

_NAME = f"kafka-{KAFKA_VERSION}"
_CLUSTER_ID = "cGlsZW9uLWxvb3BiYWNrMQ"
_JVM_FLAGS = ("-Xmx768m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1")
_ARTIFACTS = (
    ("org.apache.kafka", "kafka_2.13", KAFKA_VERSION),
    ("org.slf4j", "slf4j-api", "2.0.17"),
    ("org.slf4j", "slf4j-simple", "2.0.17"),
)


class Runner(Protocol):
    bind: str
    """The address that the broker listens on, as it sees it."""
    data: str

    def prepare(self, properties: str, format_arguments: list[str], ports: list[int]) -> None: ...
    def start(self) -> None: ...
    def running(self) -> bool: ...
    def kill(self) -> None: ...
    def send_signal(self, number: int) -> None: ...
    def remove(self) -> None: ...
    def log(self) -> str: ...


def choose_runner(directory: Path, *, on_java: bool = False) -> Runner:
    """`on_java` is for a broker among others: containers could not reach each other's loopback."""
    wanted = os.environ.get(RUNNER_VARIABLE, "")
    if wanted not in ("", "container", "java"):
        raise BrokerError(f"{RUNNER_VARIABLE} must be 'container' or 'java', not {wanted!r}")
    if not on_java and (wanted == "container" or (not wanted and _docker_answers())):
        return ContainerRunner()
    if shutil.which("java") and (jars_folder(_NAME).is_dir() or shutil.which("mvn")):
        return JavaRunner(directory)
    advice = "Install" if on_java else "Install and start Docker, or install"
    raise BrokerError(
        f"Kafka cannot be run here. {advice} Java 17 or later and "
        "Maven (on Debian: apt-get install default-jre-headless maven)."
    )


class JavaRunner:
    bind = "127.0.0.1"

    def __init__(self, directory: Path) -> None:
        self.data = (directory / "data").as_posix()
        self._properties = directory / "server.properties"
        self._log = directory / "kafka.log"
        self._java = ["java", *_JVM_FLAGS, "-cp", str(jars_folder(_NAME) / "*")]
        self._process: subprocess.Popen[bytes] | None = None

    def prepare(self, properties: str, format_arguments: list[str], ports: list[int]) -> None:
        resolve_jars(_NAME, _ARTIFACTS)
        self._properties.write_text(properties)
        arguments = _format(str(self._properties), format_arguments)
        run_tool([*self._java, "kafka.tools.StorageTool", *arguments], "formatting Kafka's storage")

    def start(self) -> None:
        with self._log.open("ab") as log:
            command = [*self._java, "kafka.Kafka", str(self._properties)]
            self._process = subprocess.Popen(command, stdout=log, stderr=log)

    def running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def kill(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.wait()

    def send_signal(self, number: int) -> None:
        if self._process is not None:
            self._process.send_signal(number)

    def remove(self) -> None:
        self.kill()

    def log(self) -> str:
        return self._log.read_text(errors="replace")


class ContainerRunner:
    """Killing and starting keep the one container, and with it the data and the ports."""

    bind = "0.0.0.0"
    data = "/tmp/kafka-data"

    def __init__(self) -> None:
        self._container = DockerContainer(f"apache/kafka:{KAFKA_VERSION}")
        self._created = False

    def prepare(self, properties: str, format_arguments: list[str], ports: list[int]) -> None:
        path = "/tmp/server.properties"
        script = (
            f'printf %s "$PROPERTIES" > {path}'
            f" && /opt/kafka/bin/kafka-storage.sh {shlex.join(_format(path, format_arguments))}"
            f" && exec /opt/kafka/bin/kafka-server-start.sh {path}"
        )
        self._container.with_env("PROPERTIES", properties)
        self._container.with_env("KAFKA_HEAP_OPTS", _JVM_FLAGS[0])
        self._container.with_command(["sh", "-c", script])
        # `with_bind_ports` cannot name an interface, and would publish on all of them.
        self._container.ports.update({str(port): ("127.0.0.1", port) for port in ports})

    def start(self) -> None:
        if self._created:
            self._container.get_wrapped_container().start()
        else:
            self._container.start()
            self._created = True

    def running(self) -> bool:
        container = self._container.get_wrapped_container()
        container.reload()
        return container.status in ("created", "running")

    def kill(self) -> None:
        container = self._container.get_wrapped_container()
        container.kill()
        container.wait()

    def send_signal(self, number: int) -> None:
        self._container.get_wrapped_container().kill(int(number))

    def remove(self) -> None:
        if self._created:
            self._container.stop()

    def log(self) -> str:
        return b"".join(self._container.get_logs()).decode(errors="replace")


def _docker_answers() -> bool:
    with suppress(docker.errors.DockerException, OSError), closing(docker.from_env()) as client:
        return bool(client.ping())
    return False


def _format(properties: str, arguments: list[str]) -> list[str]:
    return ["format", "--ignore-formatted", "-t", _CLUSTER_ID, "-c", properties, *arguments]
