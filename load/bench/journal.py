"""Results on disk, a line each as they come, so that an interrupted run can be resumed."""

import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from load.bench.cases import Case
from load.bench.measure import Result, Run


class Journal:
    def __init__(self, path: Path, *, resume: bool) -> None:
        self._path = path
        self._saved: dict[tuple[str, bool, Run], Result] = {}
        path.parent.mkdir(parents=True, exist_ok=True)
        for line in path.read_text().splitlines() if resume and path.exists() else ():
            # A line that was cut short, or is of an older shape, is measured again.
            with suppress(ValueError, TypeError, KeyError):
                entry = json.loads(line)
                key = entry["case"], entry["sequencing"], Run(**entry["run"])
                self._saved[key] = Result(**entry["result"])

    def find(self, case: Case, run: Run) -> Result | None:
        return self._saved.get((case.name, case.sequencing, run))

    def save(self, case: Case, run: Run, result: Result) -> None:
        self._saved[case.name, case.sequencing, run] = result
        entry = {"case": case.name, "sequencing": case.sequencing, "run": asdict(run)}
        with self._path.open("a") as file:
            # The line break comes first, to part this line from one that was cut short.
            file.write("\n" + json.dumps({**entry, "result": asdict(result)}))
