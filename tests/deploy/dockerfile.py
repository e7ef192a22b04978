"""What deploy/Dockerfile says, for tests that stand in for a container engine."""

import json
import shlex
from pathlib import Path

ROOT = Path(__file__).parents[2]
DOCKERFILE = ROOT / "deploy" / "Dockerfile"


def instructions(keyword):
    lines = DOCKERFILE.read_text().replace("\\\n", " ").splitlines()
    return [line.removeprefix(keyword).strip() for line in lines if line.startswith(f"{keyword} ")]


ENVIRONMENT = dict(pair.split("=", 1) for line in instructions("ENV") for pair in shlex.split(line))
ENTRYPOINT = json.loads(instructions("ENTRYPOINT")[-1])
USER, GROUP = map(int, instructions("USER")[-1].split(":"))
