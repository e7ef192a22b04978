import re
from importlib.metadata import version

import pytest
import yaml

from helm.generate import generated
from tests.deploy.chart import CHART, RefusedError
from tests.deploy.dockerfile import ROOT

OAUTH = "kafka.sasl.enabled=true,kafka.sasl.mechanism=OAUTHBEARER"


def test_the_generated_files_are_current():
    stale = [path.name for path, text in generated().items() if path.read_text() != text]
    assert not stale, "run `.venv/bin/python -m helm.generate`"


def test_the_chart_installs_this_version():
    assert yaml.safe_load((CHART / "Chart.yaml").read_text())["appVersion"] == version("pileon")


@pytest.mark.parametrize("page", ["deployment.md", "alerts.md"])
def test_the_values_in_the_docs_are_accepted_and_take_effect(helm, page):
    markdown = (ROOT / "docs" / page).read_text(encoding="utf-8")
    examples = re.findall(r"^```yaml\n(.*?)^```$", markdown, re.MULTILINE | re.DOTALL)
    assert examples
    for example in examples:
        assert helm.render(**yaml.safe_load(example)) != helm.render()


@pytest.mark.parametrize(
    "setting",
    [
        "replicaCount=2",
        "allocation.replicas=-1",
        "allocation.replicas=two",
        "allocation.port=80",
        "allocation.resources.requests.cpu=0",
        "allocation.resources.requests.memory=1GB",
        "allocation.kafka.topicPrefix=other",
        "sequencing.autoscaling.minReplicas=0",
        "image.repository=pileon:latest",
        "image.digest=abc",
        "kafka.bootstrapServers=kafka://broker:9092",
        "kafka.bootstrapServers=null",
        "kafka.topicPrefix=a/b",
        "kafka.sasl.mechanism=GSSAPI",
        "kafka.sasl.password=secret",
        "kafka.sasl.oauth.tokenUrl=login.example",
        "topics.config.ordres:flush=1",
        "topics.partitions=0",
        "topics.createWith=magic",
        "settings.PILEON_ALOCATION_TIME_LIMIT=1",
        "settings.PILEON_ALLOCATION_TIME_LIMIT=fast",
        "settings.PILEON_ALLOCATION_METHOD=best",
        "settings.PILEON_BACKLOG_LIMIT=-5",
        "settings.PILEON_KAFKA_SASL_PASSWORD=secret",
        "terminationGracePeriodSeconds=20",
        "disruptionBudget.maxUnavailable=0",
        "prometheusRule.disabled={PileonUnheardOf}",
        "prometheusRule.thresholds.PileonDown=1",
    ],
)
def test_the_schema_refuses_a_bad_value_and_names_it(helm, setting):
    with pytest.raises(RefusedError, match="specifications of the schema") as refusal:
        helm.render(flags=["--set", setting])
    assert setting.partition("=")[0].split(".")[-1] in str(refusal.value)


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ("kafka.tls.caSecret=ca", "set kafka.tls.enabled"),
        ("sequencing.kafka.tls.clientSecret=client", "set kafka.tls.enabled"),
        ("kafka.sasl.secret=user", "set kafka.sasl.enabled"),
        ("kafka.sasl.enabled=true", "SASL needs kafka.sasl.secret"),
        ("kafka.sasl.oauth.scope=kafka", "would go unused"),
        (OAUTH, "needs either"),
        (f"{OAUTH},kafka.sasl.oauth.tokenUrl=https://a.example", "SASL needs kafka.sasl.secret"),
        (f"{OAUTH},kafka.sasl.oauth.provider=a:b,sequencing.autoscaling.enabled=true", "KEDA"),
        *(
            (
                f"{OAUTH},kafka.sasl.oauth.tokenUrl=https://a.example,kafka.sasl.secret=client,"
                f"kafka.sasl.oauth.{name}=a,allocation.autoscaling.enabled=true",
                f"KEDA cannot use kafka.sasl.oauth.{name}",
            )
            for name in ("caSecret", "audience")
        ),
        (
            "networkPolicy.enabled=true,kafka.sasl.secret=client,"
            f"{OAUTH},kafka.sasl.oauth.tokenUrl=https://a.example",
            "networkPolicy.extraEgress",
        ),
        ("topics.createWith=strimzi", "topics.strimzi.cluster"),
        ("networkPolicy.enabled=true,serviceMonitor.enabled=true", "networkPolicy.httpFrom"),
        ("allocation.autoscaling.enabled=true,topics.partitions=2", "above topics.partitions"),
        ("allocation.autoscaling.enabled=true,allocation.autoscaling.minReplicas=5", "above its"),
    ],
)
def test_values_that_do_not_go_together_are_refused_with_advice(helm, settings, advice):
    with pytest.raises(RefusedError, match=advice):
        helm.render(flags=["--set", settings])
