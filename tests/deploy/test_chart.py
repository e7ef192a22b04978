import copy
import re

import jsonschema
import pydantic
import pytest
from kubernetes_validate.utils import SchemaNotFoundError, latest_version

from pileon.planner.settings import PlanningSettings
from pileon.settings import load
from pileon.streaming import main as process
from pileon.streaming.kafka.connection import Connection
from pileon.streaming.kafka.topic_config import configuration_of
from pileon.streaming.settings import Settings
from pileon.streaming.wiring import SERVICES as WIRING
from pileon_contracts import Topic
from tests.deploy.chart import CHART, NAMESPACE, PROFILES, SERVICES
from tests.deploy.schemas import validate

OLDEST_KUBERNETES = "1.27"
PLAIN = {"Deployment", "Service", "Pod"}
WATCHED = {"ServiceMonitor", "PrometheusRule", "ConfigMap", "NetworkPolicy", "PodDisruptionBudget"}
KINDS = {
    "default": PLAIN | {"Job"},
    "production": PLAIN | WATCHED | {"Job"},
    "everything": PLAIN | WATCHED | {"KafkaTopic", "ScaledObject", "TriggerAuthentication"},
}


@pytest.fixture(scope="module")
def releases(helm):
    return {profile: helm.render(profile) for profile in PROFILES}


def selects(selector, resource):
    return selector.items() <= resource["metadata"]["labels"].items()


@pytest.mark.parametrize("profile", PROFILES)
def test_it_lints_and_renders_valid_resources(helm, releases, profile):
    assert "0 chart(s) failed" in helm.run(
        "lint", "--strict", CHART, "-f", CHART / PROFILES[profile]
    )
    assert {resource["kind"] for resource in releases[profile]} == KINDS[profile]
    for resource in releases[profile]:
        for version in (OLDEST_KUBERNETES, latest_version()):
            validate(resource, version)


@pytest.mark.parametrize("kind", sorted(KINDS["everything"] | KINDS["default"]))
def test_the_validation_of_each_kind_can_fail(releases, kind):
    resource = copy.deepcopy((releases["everything"].all(kind) or releases["default"].all(kind))[0])
    resource.get("spec", resource)["misspelt"] = 1
    with pytest.raises((jsonschema.ValidationError, pydantic.ValidationError), match="misspelt"):
        validate(resource, OLDEST_KUBERNETES)


def test_a_kind_with_no_schema_does_not_pass():
    with pytest.raises(SchemaNotFoundError):
        validate({"apiVersion": "example.com/v1", "kind": "Unheard"}, OLDEST_KUBERNETES)


@pytest.mark.parametrize("profile", PROFILES)
def test_every_pod_meets_the_restricted_profile_and_asks_for_resources(releases, profile):
    for component, pod in releases[profile].pods.items():
        spec, container = pod["spec"], releases[profile].container(component)
        assert spec["securityContext"]["runAsNonRoot"] is True
        assert spec["securityContext"]["seccompProfile"] == {"type": "RuntimeDefault"}
        assert spec["automountServiceAccountToken"] is spec["enableServiceLinks"] is False
        assert not {"hostNetwork", "hostPID", "hostIPC"} & set(spec)
        assert all(set(volume) == {"name", "projected"} for volume in spec.get("volumes", []))
        assert container["securityContext"] == {
            "allowPrivilegeEscalation": False,
            "readOnlyRootFilesystem": True,
            "capabilities": {"drop": ["ALL"]},
        }
        assert set(container["resources"]["requests"]) == {"cpu", "memory"}


def test_each_selector_finds_its_own_pods_and_no_others(helm, releases):
    ours, theirs = releases["production"], helm.render("production", "other")
    pods = [*ours.pods.values(), *theirs.pods.values()]
    for name in SERVICES:
        spread = ours.pods[name]["spec"]["topologySpreadConstraints"]
        for selector in (
            ours.one("Service", name)["spec"]["selector"],
            ours.one("Deployment", name)["spec"]["selector"]["matchLabels"],
            ours.one("PodDisruptionBudget", name)["spec"]["selector"]["matchLabels"],
            *(each["labelSelector"]["matchLabels"] for each in spread),
        ):
            assert [pod for pod in pods if selects(selector, pod)] == [ours.pods[name]]
    policy = ours.one("NetworkPolicy")["spec"]["podSelector"]["matchLabels"]
    assert [pod for pod in pods if selects(policy, pod)] == list(ours.pods.values())
    monitor = ours.one("ServiceMonitor")["spec"]["selector"]["matchLabels"]
    services = ours.all("Service") + theirs.all("Service")
    assert [each for each in services if selects(monitor, each)] == ours.all("Service")


def test_names_are_legal_and_distinct_for_any_release(helm):
    seen = []
    for name in ("a" * 52 + "1", "a" * 52 + "2", "a" * 40, "a" * 41, "1234", "true", "a.b", "a-b"):
        release = helm.render("production", name)
        for resource in release:
            metadata = resource["metadata"]
            assert re.fullmatch("[a-z]([-a-z0-9]{0,61}[a-z0-9])?", metadata["name"])
            assert metadata["labels"]["app.kubernetes.io/instance"] == name
            assert metadata["namespace"] == NAMESPACE
            seen.append((resource["kind"], metadata["name"]))
        validate(release.one("Deployment", "allocation"), OLDEST_KUBERNETES)
    assert len(set(seen)) == len(seen)


def test_settings_reach_the_service_as_they_were_written(helm, monkeypatch):
    release = helm.render(
        flags=["--set", "settings.PILEON_SEQUENCING_TIME_LIMIT=0.25"],
        image={"tag": 20260105},
        settings={
            "PILEON_BACKLOG_LIMIT": 25_000_000,
            "PILEON_ALLOCATION_TIME_LIMIT": 1.5,
            "PILEON_SHARE_RACKS": True,
            "PILEON_MAX_REVISITS": 0,
            "PILEON_ALLOCATION_WORKERS": 3,
        },
    )
    for name, value in release.variables("allocation").items():
        monkeypatch.setenv(name, value)
    policy, settings = load(PlanningSettings), Settings()
    assert (policy.backlog_limit, policy.allocation_time_limit) == (25_000_000, 1.5)
    assert (policy.share_racks, policy.allocation_workers) == (True, 3)
    assert (settings.max_revisits, settings.sequencing_time_limit) == (0, 0.25)
    assert release.container("allocation")["image"] == "pileon:20260105"


@pytest.mark.parametrize(
    ("resources", "followed"),
    [
        ({}, "requests.cpu"),
        ({"limits": None}, "requests.cpu"),
        ({"limits": {"cpu": "2500m"}}, "limits.cpu"),
        ({"requests": None}, None),
        (None, None),
    ],
)
def test_workers_follow_the_cpu_given(helm, resources, followed):
    release = helm.render(**{name: {"resources": resources} for name in SERVICES})
    for name in SERVICES:
        source = release.variables(name).get(f"PILEON_{name.upper()}_WORKERS")
        assert (source and source["resourceFieldRef"]["resource"]) == followed


def test_a_changed_setting_rolls_the_pods_and_a_changed_job_has_a_new_name(helm, releases):
    before = releases["default"]
    after = helm.render(settings={"PILEON_LOG_LEVEL": "debug"}, topics={"replicationFactor": 3})
    assert all(before.pods[name] != after.pods[name] for name in SERVICES)
    assert before.one("Job")["metadata"]["name"] != after.one("Job")["metadata"]["name"]
    assert helm.render() == before


def test_the_grace_period_outlasts_a_services_own(releases):
    for name in SERVICES:
        period = releases["default"].pods[name]["spec"]["terminationGracePeriodSeconds"]
        assert period > process._GRACE_SECONDS > Settings().kafka_commit_timeout


def test_only_a_replicated_service_has_a_budget_and_a_spread(helm):
    release = helm.render(sequencing={"replicas": 2}, topics={"createWith": "none"})
    assert release.one("PodDisruptionBudget")["metadata"]["name"] == "pileon-sequencing"
    spread = {
        name for name, pod in release.pods.items() if "topologySpreadConstraints" in pod["spec"]
    }
    assert spread == {"sequencing"}
    assert not release.all("Job")


@pytest.mark.parametrize("prefix", ["pileon", "Plant_7", "a..b"])
def test_strimzi_gets_the_topics_that_the_job_would_make(helm, prefix):
    connection = Connection(topic_prefix=prefix)
    topics = helm.render("everything", kafka={"topicPrefix": prefix}).all("KafkaTopic")
    assert {each["spec"].pop("topicName"): each["spec"] for each in topics} == {
        connection.topic_name(topic): {
            "partitions": 1 if topic is Topic.DEAD_LETTERS else 8,
            "replicas": 3,
            "config": configuration_of(topic),
        }
        for topic in Topic
    }
    for metadata in (each["metadata"] for each in topics):
        assert re.fullmatch(r"[a-z0-9]+([-.][a-z0-9]+)*", metadata["name"])
        assert metadata["annotations"]["helm.sh/resource-policy"] == "keep"
        assert (metadata["namespace"], metadata["labels"]["strimzi.io/cluster"]) == (
            "kafka",
            "main",
        )


@pytest.mark.parametrize("name", SERVICES)
def test_keda_watches_the_groups_that_the_service_joins(releases, name):
    release, settings = releases["everything"], Settings(topic_prefix="Plant_7")
    roles = [each.context.role for each in WIRING[name](settings).groups]
    reads = {settings.group_id(r.name): {*map(settings.topic_name, r.inputs)} for r in roles}
    scaled, deployment = release.one("ScaledObject", name)["spec"], release.one("Deployment", name)
    assert scaled["scaleTargetRef"]["name"] == deployment["metadata"]["name"]
    assert "replicas" not in deployment["spec"]
    assert {each["metadata"]["consumerGroup"] for each in scaled["triggers"]} == set(reads)
    login = release.one("TriggerAuthentication", name)
    for trigger in scaled["triggers"]:
        given = trigger["metadata"]
        assert given["topic"] in reads[given["consumerGroup"]]
        assert given["lagThreshold"].isdigit()
        assert (given["tls"], given["sasl"]) == ("enable", "scram_sha256")
        assert trigger["authenticationRef"]["name"] == login["metadata"]["name"]
    parameters = {each["parameter"] for each in login["spec"]["secretTargetRef"]}
    assert parameters == {"ca", "cert", "key", "keyPassword", "password"}
    assert login["spec"]["env"][0]["name"] in release.variables(name)


def test_the_network_policy_opens_the_brokers_ports(helm):
    servers = "one:9094, two:9094,[fd00::1]:9095,three"
    release = helm.render(kafka={"bootstrapServers": servers}, networkPolicy={"enabled": True})
    to_kafka = release.one("NetworkPolicy")["spec"]["egress"][-1]
    assert to_kafka == {"ports": [{"port": 9094}, {"port": 9095}, {"port": 9092}]}
