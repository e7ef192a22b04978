"""The chart on a real API server, under the restricted Pod Security profile."""

import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.deploy.chart import CHART, PROFILES, SERVICES, RefusedError
from tests.deploy.cluster import Namespace, eventually

AUTOSCALED = {"autoscaling": {"enabled": True}}
CPU_LIMITS = {name: {"resources": {"limits": {"cpu": 1}}} for name in (*SERVICES, "topics")}


@pytest.fixture
def space(cluster):
    return Namespace(cluster, f"test-{uuid.uuid4().hex[:8]}")


def test_it_installs_upgrades_rolls_back_and_uninstalls(space):
    assert "PodSecurity" not in space.deploy()
    space.wait_for_pods(*SERVICES, "topics")
    assert "PodSecurity" not in space.deploy("-f", CHART / PROFILES["production"])
    assert space.replicas("sequencing") == 2
    space.helm("rollback", "pileon", 1)
    assert (space.replicas("sequencing"), space.get("networkpolicies")) == (1, [])
    assert space.history() == ["superseded", "superseded", "deployed"]
    space.helm("uninstall", "pileon")
    eventually(lambda: not space.get("pods,deployments,jobs,services"))


def test_every_option_is_admitted(cluster, space):
    for name in ("kafka", "monitoring"):
        Namespace(cluster, name)
    space.kubectl("create", "serviceaccount", "planner")
    space.kubectl("create", "priorityclass", "warehouse", "--value", 1)
    space.deploy("-f", CHART / PROFILES["everything"])
    space.wait_for_pods(*SERVICES)
    (policy,) = space.get("networkpolicies")
    ports = {(p["port"], p["protocol"]) for rule in policy["spec"]["egress"] for p in rule["ports"]}
    assert ports >= {(5353, "UDP"), (5353, "TCP"), (8443, "TCP"), (9095, "TCP")}


def test_the_profile_does_refuse_a_pod_that_breaks_it(space):
    assert "would violate PodSecurity" in space.deploy(podSecurityContext={"runAsNonRoot": False})
    eventually(lambda: "violates PodSecurity" in space.kubectl("events"))
    assert space.get("pods") == []


def test_strimzis_partitions_cannot_change_even_across_an_uninstall(space):
    topics = {"createWith": "strimzi", "strimzi": {"cluster": "main"}}
    space.deploy(topics=topics)
    space.deploy(topics=topics | {"replicationFactor": 3})
    with pytest.raises(RefusedError, match=r"has 4 partitions, and with 8 sites would lose"):
        space.deploy(topics=topics | {"partitions": 8})
    space.helm("uninstall", "pileon")
    with pytest.raises(RefusedError, match=r"topics\.partitions back to 4"):
        space.deploy(topics=topics | {"partitions": 2})
    assert {each["spec"]["partitions"] for each in space.get("kafkatopics")} == {1, 4}


@pytest.mark.parametrize("apply", ["--server-side=true", "--server-side=false"])
def test_autoscaling_takes_over_the_live_replicas(space, apply):
    space.deploy(apply, allocation={"replicas": 3})
    for _ in range(2):
        space.deploy(apply, allocation=AUTOSCALED)
        assert space.replicas() == 3
    space.scale(4)
    space.deploy(apply, allocation=AUTOSCALED)
    assert space.replicas() == 4


def test_upgrades_and_rollbacks_work_after_kubectl_scale(space):
    space.deploy()
    space.scale(3)
    for level in ("debug", "warning"):
        assert "scaled outside Helm" in space.deploy(settings={"PILEON_LOG_LEVEL": level})
    space.scale(4)
    space.helm("rollback", "pileon", 2)
    assert space.replicas() == 4
    with pytest.raises(RefusedError, match=r"kubectl scale .* --replicas 2"):
        space.deploy(allocation={"replicas": 2})
    space.scale(2)
    assert "scaled outside Helm" not in space.deploy(allocation={"replicas": 2})
    space.scale(3)
    space.helm("rollback", "pileon", 1, "--force-conflicts")
    assert space.replicas() == 1
    space.deploy(allocation={"replicas": 2})
    assert space.replicas() == 2
    assert "failed" not in space.history()


def test_a_repeated_variable_takes_its_last_value(space):
    given = [("TZ", "CET"), ("PILEON_TOPIC_PREFIX", "other"), ("TZ", "UTC")]
    space.deploy(extraEnv=[{"name": name, "value": value} for name, value in given])
    for owner in space.get("deployments,jobs"):
        variables = owner["spec"]["template"]["spec"]["containers"][0]["env"]
        ours = [(v["name"], v["value"]) for v in variables if v["name"] in dict(given)]
        assert ours == given[1:]


@pytest.mark.parametrize(("exit_status", "retried"), [(1, True), (3, False)])
def test_the_job_retries_an_absent_broker_but_not_a_mismatch(space, exit_status, retried):
    space.deploy()
    space.end_pod("topics", exit_status)
    status = eventually(lambda: (s := space.get("jobs")[0]["status"]).get("failed") and s)
    reasons = {condition["reason"] for condition in status.get("conditions", ())}
    assert reasons == (set() if retried else {"PodFailurePolicy"})


@pytest.mark.parametrize(
    ("rule", "advice"),
    [
        ({"default": {"cpu": "500m"}}, "request of 1 is above its limit of 500m"),
        ({"max": {"memory": "1536Mi"}}, "limit of at most 1536Mi"),
        ({"min": {"cpu": "200m"}}, r"at least 200m. Set topics\.resources\.requests\.cpu"),
        ({"maxLimitRequestRatio": {"memory": "2"}}, "no topics pod .* at most 2 times"),
    ],
)
def test_a_limit_range_that_would_refuse_a_pod_is_named(space, rule, advice):
    space.add("LimitRange", {"limits": [{"type": "Container", **rule}]})
    with pytest.raises(RefusedError, match=f"LimitRange house.*{advice}"):
        space.deploy()
    space.deploy(checkNamespace=False)
    eventually(lambda: "FailedCreate" in space.kubectl("events"))


def test_the_advice_for_a_quota_gets_the_pods_admitted(space):
    space.add("ResourceQuota", {"hard": {"limits.cpu": "3", "requests.memory": "2G"}})
    eventually(lambda: space.get("resourcequotas")[0]["status"].get("used"))
    with pytest.raises(RefusedError, match=r"Set allocation\.resources\.limits\.cpu"):
        space.deploy()
    with pytest.raises(RefusedError, match=r"allows limits\.cpu of 3.* 2 x 1 for sequencing"):
        space.deploy("--set", "sequencing.replicas=2", **CPU_LIMITS)
    space.add("LimitRange", {"limits": [{"type": "Container", "default": {"cpu": "1"}}]})
    space.deploy()
    space.wait_for_pods(*SERVICES, "topics")
    space.deploy(**CPU_LIMITS)


@pytest.mark.parametrize("exit_status", [0, 1])
def test_helm_test_shows_its_log_and_leaves_no_pod(space, exit_status):
    space.deploy()
    space.wait_for_pods("allocation")
    with ThreadPoolExecutor() as pool:
        testing = pool.submit(space.helm, "test", "pileon", "--logs", "--timeout", "100s")
        space.end_pod("test", exit_status)
    assert bool(testing.exception()) == bool(exit_status)
    assert "POD LOGS: pileon-test" in str(testing.exception() or testing.result())
    assert space.get("pods", "test") == []
