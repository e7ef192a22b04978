"""Pileon installed and run as in its image: by a user who is not root and can write nowhere.

It is a copy of the package, of its run-time dependencies alone, and of the kernels compiled for
this machine. Building the image's own is slow; test_image.py covers what differs.
"""

import os
import shutil
import stat
import subprocess
import sys
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement

from load.services import ServiceProcess
from pileon.solvers.engines.compiled import cache_directory
from tests.deploy import dockerfile
from tests.deploy.dockerfile import ROOT

AS_USER = (
    {"user": dockerfile.USER, "group": dockerfile.GROUP, "extra_groups": []}
    if os.geteuid() == 0
    else {}
)
_VERSION = "python{}.{}".format(*sys.version_info)


def set_writable(folder, writable):
    for path in (folder, *folder.rglob("*")):
        if not path.is_symlink():
            mode = 0o555 if path.is_dir() or os.access(path, os.X_OK) else 0o444
            path.chmod(mode | stat.S_IWUSR * writable)


def _interpreter():
    """Ours, unless it is in a home that the user cannot enter."""
    for python in (Path(sys.executable).resolve(), Path("/usr/bin", _VERSION)):
        if subprocess.run(["test", "-x", python], **AS_USER).returncode == 0:
            return python
    raise RuntimeError(f"user {dockerfile.USER} can run no {_VERSION}; install the system's")


def _needed(name, extras, found):
    distribution = metadata.distribution(name)
    found[distribution.name] = distribution
    for needs in map(Requirement, distribution.requires or ()):
        if not needs.marker or any(needs.marker.evaluate({"extra": e}) for e in ("", *extras)):
            _needed(needs.name, needs.extras, found)
    return found


def runtime_distributions():
    return _needed("pileon", (), {}).values()


def _copy_packages(packages):
    for distribution in runtime_distributions():
        for top in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
            source = Path(distribution.locate_file(top))
            if source.is_dir():
                shutil.copytree(source, packages / top, dirs_exist_ok=True)
            elif source.suffix != ".pth":
                shutil.copy2(source, packages)
    for package in (ROOT / "services" / "pileon", ROOT / "contracts" / "pileon_contracts"):
        shutil.copytree(package, packages / package.name, dirs_exist_ok=True)


class Install:
    def __init__(self, folder):
        self.folder, python = folder, folder / "bin" / "python"
        subprocess.run([_interpreter(), "-m", "venv", "--without-pip", folder], check=True)
        _copy_packages(folder / "lib" / _VERSION / "site-packages")
        script = Path(sys.executable).with_name("pileon").read_text()
        (folder / "bin" / "pileon").write_text(f"#!{python}\n{script}")
        (folder / "bin" / "pileon").chmod(0o755)
        for kernels in cache_directory().glob("[0-9a-f]" * 16):
            shutil.copytree(kernels, folder / "kernels" / kernels.name)
        self.environment = dockerfile.ENVIRONMENT | {
            "PATH": f"{folder}/bin:/usr/bin:/bin",
            "NUMBA_CACHE_DIR": f"{folder}/kernels",
            "HOME": str(folder),
        }
        del self.environment["NUMBA_CPU_NAME"]
        # This leaves the bytecode that pip would, and any kernel that the cache lacks.
        imports = "import pileon.streaming.main, pileon.simulation.policies.pileon_on_kafka\n"
        script = imports + (ROOT / "deploy" / "compile_kernels.py").read_text()
        subprocess.run([python, "-c", script], env=self.environment, cwd=folder, check=True)
        set_writable(folder, False)

    def options(self, environment):
        return {"env": self.environment | environment, "cwd": "/", **AS_USER}

    def run(self, command, environment):
        options = self.options(environment)
        return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


class Container(ServiceProcess):
    """A service, started with this command and environment and nothing else."""

    def __init__(self, install, command, environment, log):
        self.log, self.port = log, int(environment["PILEON_HTTP_PORT"])
        self._command, self._options = command, install.options(environment)

    def start(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log, **self._options)
