import pytest

from load.broker import Broker, BrokerError
from load.broker.runners import RUNNER_VARIABLE


def test_with_neither_docker_nor_java_it_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.delenv(RUNNER_VARIABLE, raising=False)
    monkeypatch.setenv("DOCKER_HOST", f"unix://{tmp_path}/absent.sock")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(BrokerError, match=r"Docker.*Java 17.*Maven"), Broker():
        pass
