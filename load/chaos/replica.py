"""A service's process, and what its debug log says that it is doing."""

import json
import os
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from load.chaos.schedule import MOMENTS, Moment
from load.services import ServiceProcess


class Replica(ServiceProcess):
    """It lives once: whatever takes its place has a log of its own."""

    def __init__(
        self, service: str, log: Path, settings: Mapping[str, object], release: Path | None = None
    ) -> None:
        launcher = ("-m", "pileon" if release else "load.chaos.sabotage")
        super().__init__(service, log, {**settings, "log_level": "debug"}, launcher)
        if release:
            folders = (release / "services", release / "contracts")
            self._environment["PYTHONPATH"] = os.pathsep.join(map(str, folders))
        self.taken: list[tuple[str, int]] = []
        """Each partition that it took, with the offset."""
        self.service = service
        self.troubles: list[str] = []
        """What it logged that no injected fault explains."""
        self._said: Counter[str] = Counter()
        self._read = 0

    def said(self, message: str) -> int:
        """How often it has logged this message, or dropped a partition for this cause."""
        self.catch_up()
        return self._said[message]

    def is_in(self, moment: Moment) -> bool:
        self.catch_up()
        return self._said[f"{moment} begun"] > self._said[f"{moment} ended"]

    def moments(self) -> list[Moment]:
        return [moment for moment in MOMENTS if self.is_in(moment)]

    def catch_up(self) -> None:
        with self.log.open("rb") as log:
            log.seek(self._read)
            whole_lines, end, _ = log.read().rpartition(b"\n")
        self._read += len(whole_lines) + len(end)
        for line in whole_lines.decode().splitlines():
            self._note(line)

    def _note(self, line: str) -> None:
        if not line.startswith("{"):
            self.troubles.append(line)
            return
        entry = json.loads(line)
        if entry["event"] == "partition taken":
            name = f"{entry['topic']}[{entry['partition']}]"
            self.taken.append((name, entry["offset"]))
        cause = entry.get("cause")
        self._said.update((entry["event"], cause))
        # A solve that is frozen, or short of CPU, does overrun.
        unexplained = cause in ("processor", "other", "fallback_failed") or (
            cause in ("raised", "invalid_plan")
            and self._said[cause] > self._said[f"sabotage: {cause}"]
        )
        if unexplained or "internal_error" in line:
            self.troubles.append(line)
