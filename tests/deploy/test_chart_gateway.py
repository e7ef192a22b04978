import pytest

from pileon.streaming.settings import Settings
from tests.deploy.chart import RefusedError
from tests.deploy.schemas import validate
from tests.deploy.test_chart import OLDEST_KUBERNETES, selects

ENABLED = {"enabled": True, "tokensSecret": "our-tokens"}
PEERS = [{"ipBlock": {"cidr": "192.0.2.0/24"}}]


def test_the_gateway_gets_its_tokens_its_own_login_and_its_own_clients(helm):
    gateway = ENABLED | {"kafka": {"sasl": {"secret": "pileon-gateway"}}}
    release = helm.render("production", gateway=gateway, networkPolicy={"gatewayFrom": PEERS})
    for resource in release:
        validate(resource, OLDEST_KUBERNETES)
    container, variables = release.container("gateway"), release.variables("gateway")
    folders = {mount["name"]: mount["mountPath"] for mount in container["volumeMounts"]}
    secrets = {
        f"{folders[volume['name']]}/{source['secret']['items'][0]['path']}": source["secret"][
            "name"
        ]
        for volume in release.pods["gateway"]["spec"]["volumes"]
        for source in volume["projected"]["sources"]
    }
    assert secrets[variables["PILEON_GATEWAY_TOKENS_FILE"]] == "our-tokens"
    assert secrets[variables["PILEON_KAFKA_SASL_PASSWORD_FILE"]] == "pileon-gateway"
    assert {name.removeprefix("PILEON_").lower() for name in variables} <= set(
        Settings.model_fields
    )
    assert container["args"] == ["serve", "gateway"]
    assert "our-tokens" not in str(release.pods["allocation"])
    assert "pileon-gateway:8082" in release.container("test")["args"]
    assert release.one("Deployment", "gateway")["spec"]["replicas"] == 2
    policy = release.one("NetworkPolicy", "gateway")["spec"]
    assert policy["ingress"][0]["from"] == PEERS
    for selector in (
        policy["podSelector"]["matchLabels"],
        release.one("Service", "gateway")["spec"]["selector"],
        release.one("PodDisruptionBudget", "gateway")["spec"]["selector"]["matchLabels"],
    ):
        assert [name for name, pod in release.pods.items() if selects(selector, pod)] == ["gateway"]


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"gateway": {"enabled": True}}, "gateway.tokensSecret"),
        ({"gateway": ENABLED, "networkPolicy": {"enabled": True}}, "networkPolicy.gatewayFrom"),
    ],
)
def test_a_gateway_that_nobody_could_use_is_refused(helm, values, cause):
    with pytest.raises(RefusedError, match=cause):
        helm.render(**values)


def test_there_is_no_gateway_unless_it_is_enabled(helm):
    assert "gateway" not in helm.render().pods
    assert "gateway" not in helm.render(gateway=None).pods
