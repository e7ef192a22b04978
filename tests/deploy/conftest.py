import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.deploy.chart import Helm
from tests.deploy.cluster import PROGRAMS, Cluster
from tests.deploy.install import Install

_FROM_CONDA = "Install it, or run `make test-tools`, which gets it with micromamba."


@pytest.fixture(scope="session")
def helm(find_tool):
    return Helm(find_tool("helm", _FROM_CONDA))


@pytest.fixture(scope="module")
def cluster(find_tool, tmp_path_factory):
    programs = {name: find_tool(name, _FROM_CONDA) for name in PROGRAMS}
    with Cluster(programs, tmp_path_factory.mktemp("cluster")).running() as running:
        yield running


@pytest.fixture(scope="session")
def promtool(find_tool):
    return find_tool("promtool", "It comes with Prometheus (Debian: apt-get install prometheus).")


@pytest.fixture(scope="session")
def prometheus(find_tool):
    return find_tool("prometheus", "Install it (Debian: apt-get install prometheus).")


@contextmanager
def _open_folder():
    with tempfile.TemporaryDirectory(prefix="pileon-deploy-") as name:
        Path(name).chmod(0o755)
        yield Path(name)


@pytest.fixture
def open_folder():
    """Unlike `tmp_path`, a folder that another user can read."""
    with _open_folder() as folder:
        yield folder


@pytest.fixture(scope="session")
def install():
    with _open_folder() as folder:
        yield Install(folder / "pileon")
