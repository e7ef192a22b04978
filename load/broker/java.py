"""Jars from Maven, kept in the user's cache."""

import os
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path


class BrokerError(RuntimeError):
    """Kafka, or a tool beside it, could not be run."""


def jars_folder(name: str) -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "pileon" / name


def resolve_jars(name: str, artifacts: Iterable[tuple[str, str, str]]) -> Path:
    """The folder that holds these artifacts and all that they need."""
    if (folder := jars_folder(name)).is_dir():
        return folder
    dependencies = "".join(
        f"<dependency><groupId>{group}</groupId><artifactId>{artifact}</artifactId>"
        f"<version>{version}</version></dependency>"
        for group, artifact, version in artifacts
    )
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        pom, libs = Path(scratch, "pom.xml"), Path(scratch, "libs")
        pom.write_text(
            "<project><modelVersion>4.0.0</modelVersion><groupId>pileon</groupId>"
            "<artifactId>jars</artifactId><version>1</version>"
            f"<dependencies>{dependencies}</dependencies></project>"
        )
        goal = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
        command = ["mvn", "-q", "-B", "-f", str(pom), goal, f"-DoutputDirectory={libs}"]
        run_tool(command, "resolving jars with Maven")
        # Renaming is atomic, so the cache is whole or absent. Another process may have won.
        if not folder.is_dir():
            libs.rename(folder)
    return folder


def run_tool(command: list[str], purpose: str) -> None:
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode:
        raise BrokerError(f"{purpose} failed:\n{(result.stdout + result.stderr)[-3000:]}")
