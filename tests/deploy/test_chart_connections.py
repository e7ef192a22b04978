"""Values for managed brokers reach the services as settings that they accept."""

import pytest
import trustme

from pileon.streaming.kafka.connection import Connection
from pileon.streaming.kafka.topic_config import configuration_of
from pileon_contracts import Topic
from tests.deploy.schemas import validate

OAUTH = {"enabled": True, "mechanism": "OAUTHBEARER"}
CHANGES = {"segment.ms": "", "retention.ms": 1_209_600_000, "orders:retention.ms": -1}


@pytest.fixture
def connection_of(monkeypatch, tmp_path):
    def load(release, component):
        trustme.CA().cert_pem.write_to_path(tmp_path / "token-ca")
        (tmp_path / "password").write_text("secret")
        for name, value in release.variables(component).items():
            text = value if isinstance(value, str) else "from-a-secret"
            monkeypatch.setenv(name, text.replace("/etc/pileon/kafka", str(tmp_path)))
        return Connection()

    return load


def test_a_token_server_reaches_the_service_and_keda(helm, connection_of):
    oauth = {"tokenUrl": "https://login.example/token", "scope": "kafka", "caSecret": "login-ca"}
    oauth |= {"extensions": "pool=a,cluster=b", "audience": "brokers"}
    sasl = OAUTH | {"secret": "client", "oauth": oauth}
    release = helm.render(kafka={"sasl": sasl})
    connection = connection_of(release, "allocation")
    assert connection.kafka_sasl_token_url == oauth["tokenUrl"]
    assert (connection.kafka_sasl_token_scope, connection.sasl_password) == ("kafka", "secret")
    assert connection.kafka_sasl_extensions == "pool=a,cluster=b"
    assert connection.kafka_sasl_token_ca_file.name == "token-ca"
    assert connection.kafka_sasl_token_audience == "brokers"
    del oauth["caSecret"], oauth["audience"]
    release = helm.render(kafka={"sasl": sasl}, allocation={"autoscaling": {"enabled": True}})
    login = release.one("TriggerAuthentication")
    validate(login, "1.27")
    assert len(login["spec"]["env"]) == 4
    assert {each["name"] for each in login["spec"]["env"]} <= set(release.variables("allocation"))
    assert release.one("ScaledObject")["spec"]["triggers"][0]["metadata"]["sasl"] == "oauthbearer"


def test_a_token_provider_needs_no_secret(helm, connection_of):
    release = helm.render(kafka={"sasl": OAUTH | {"oauth": {"provider": "secrets:token_hex"}}})
    assert connection_of(release, "topics").kafka_sasl_token_provider == "secrets:token_hex"
    assert "volumes" not in release.pods["topics"]["spec"]


def test_the_job_and_strimzi_change_the_topics_alike(helm, connection_of):
    changes = connection_of(helm.render(topics={"config": CHANGES}), "topics").topic_config
    resources = helm.render("everything", topics={"config": CHANGES}).all("KafkaTopic")
    made = {r["spec"]["topicName"].removeprefix("Plant_7."): r["spec"]["config"] for r in resources}
    assert made == {topic: configuration_of(topic, changes) for topic in Topic}
    assert (made["orders"]["retention.ms"], made["stations"]["retention.ms"]) == (
        "-1",
        "1209600000",
    )
    assert "segment.ms" not in made["site-state"]
