"""Running a service as a real process, for tests and drivers."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from http.client import HTTPConnection
from pathlib import Path
from typing import Any, Self

from prometheus_client.parser import text_string_to_metric_families

from load.broker.broker import free_ports


def environment(settings: Mapping[str, object]) -> dict[str, str]:
    """Our own, with these settings, such as `topic_prefix`, in place of any that it has."""
    inherited = {name: text for name, text in os.environ.items() if not name.startswith("PILEON_")}
    return inherited | {f"PILEON_{name.upper()}": str(value) for name, value in settings.items()}


def fetch(port: int, path: str, method: str = "GET") -> tuple[int, str]:
    connection = HTTPConnection("127.0.0.1", port, timeout=30)
    try:
        connection.request(method, path)
        response = connection.getresponse()
        return response.status, response.read().decode()
    finally:
        connection.close()


def metric_total(text: str, name: str, **labels: str) -> float:
    """The sum of the samples of that name which have these labels."""
    return sum(
        sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
        if sample.name == name and labels.items() <= sample.labels.items()
    )


class ServiceProcess:
    """A context manager that starts `pileon serve NAME` and kills whatever is left of it."""

    def __init__(
        self,
        name: str,
        log: Path,
        settings: Mapping[str, object],
        launcher: Sequence[str] = ("-m", "pileon"),
    ) -> None:
        self.log = log
        (self.port,) = free_ports(1)
        self._command = [sys.executable, *launcher, "serve", name]
        self._environment = environment({**settings, "http_port": self.port})

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop(signal.SIGKILL)

    def start(self) -> None:
        """Start it, or start it again after `stop`. The log is appended to."""
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self._command, env=self._environment, stdout=log, stderr=log
            )

    def stop(self, how: signal.Signals = signal.SIGTERM) -> int:
        """Returns the exit status."""
        self.send_signal(how)
        return self.process.wait(60)

    def pids(self) -> list[int]:
        """Its own, and those of the processes that it has started."""
        pid = self.process.pid
        with suppress(OSError):
            return [pid, *map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())]
        return [pid]

    def send_signal(self, number: signal.Signals) -> None:
        """Stopping and continuing reach all its processes, as in a container that is paused."""
        whole = number in (signal.SIGSTOP, signal.SIGCONT, signal.SIGKILL)
        for pid in self.pids()[1:] if whole and self.process.poll() is None else ():
            with suppress(ProcessLookupError):
                os.kill(pid, number)
        self.process.send_signal(number)

    def peak_mebibytes(self) -> float:
        """The first process's peak, and what the others now hold that they do not share with it."""
        first, *others = self.pids()
        rows = re.findall(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{first}/status").read_text())
        for pid in others:
            memory = Path(f"/proc/{pid}/smaps_rollup").read_text()
            rows += re.findall(r"Private_\w+:\s*(\d+) kB", memory)
        return sum(map(int, rows)) / 1024

    def get(self, path: str) -> tuple[int, str]:
        """The status and the body; status 0 if nothing listens."""
        try:
            return fetch(self.port, path)
        except ConnectionError as error:
            return 0, str(error)

    def wait_until_ready(self, seconds: float = 300) -> None:
        deadline = time.monotonic() + seconds
        while (answer := self.get("/readyz"))[0] != 200:
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"not ready: {answer}\n{self.log.read_text()[-3000:]}")
            time.sleep(0.1)

    def metric(self, name: str, **labels: str) -> float:
        return metric_total(fetch(self.port, "/metrics")[1], name, **labels)

    def log_entries(self) -> list[dict[str, Any]]:
        return [json.loads(line) for line in self.log.read_text().splitlines()]
