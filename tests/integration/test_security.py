"""Against listeners that demand TLS, a client certificate or a login, with ACLs in force."""

import pytest

from load.broker import PASSWORD, Listener
from load.services import ServiceProcess
from pileon.streaming.wiring import sequencer_role
from pileon_contracts import AssignmentWithdrawn, SequenceWithdrawn, Topic, parse
from tests.integration.acls import grant_documented_acls, sasl
from tests.integration.deployment import Deployment, until
from tests.integration.gateways import gateway_on, tell, wait_for
from tests.integration.tally import answers, inputs, tally
from tests.integration.warehouse import EXAMPLE
from tests.streaming.gateway.sandboxes import S1, one_order

WRONG_PASSWORD = "not-the-password"


def tls(broker, **more):
    trust = {"kafka_security_protocol": "SSL", "kafka_ssl_ca_file": broker.directory / "ca.pem"}
    return trust | more


def mutual_tls(broker):
    return tls(
        broker,
        kafka_ssl_cert_file=broker.directory / "client.pem",
        kafka_ssl_key_file=broker.directory / "client.key",
    )


def sasl_tls(broker, *login):
    return sasl(*login) | tls(broker, kafka_security_protocol="SASL_SSL")


@pytest.mark.parametrize(
    ("listener", "security"),
    [
        (Listener.TLS, tls),
        (Listener.MUTUAL_TLS, mutual_tls),
        (Listener.SASL, lambda _: sasl("PLAIN")),
        (Listener.SASL, lambda _: sasl("SCRAM-SHA-256")),
        (Listener.SASL_TLS, lambda broker: sasl_tls(broker, "SCRAM-SHA-512")),
    ],
)
async def test_every_client_gets_through(own_broker, prefix, listener, security):
    deployment = Deployment(own_broker.address_of(listener), prefix, **security(own_broker))
    async with deployment.with_topics(), deployment.running(tally()):
        await deployment.send(*inputs(b"x"))
        assert await answers(deployment, 1) == [b"a 1 x"]


@pytest.mark.parametrize(
    ("listener", "security", "cause"),
    [
        (Listener.TLS, lambda _: {}, "over PLAINTEXT"),
        (Listener.TLS, lambda _: {"kafka_security_protocol": "SSL"}, "CERTIFICATE_VERIFY_FAILED"),
        (Listener.MUTUAL_TLS, tls, "over SSL"),
        (Listener.SASL, lambda _: sasl("PLAIN", password=WRONG_PASSWORD), "Authentication failed"),
        (
            Listener.SASL_TLS,
            lambda broker: sasl_tls(broker, "SCRAM-SHA-512", "admin", WRONG_PASSWORD),
            "Authentication failed",
        ),
    ],
)
async def test_a_client_that_is_turned_away_says_why(own_broker, prefix, listener, security, cause):
    deployment = Deployment(own_broker.address_of(listener), prefix, **security(own_broker))
    result = await deployment.command("topics", "create")
    assert result.exit_code == 1
    assert cause in result.stderr
    assert WRONG_PASSWORD not in result.output


async def test_the_documented_acls_are_enough_and_no_secret_is_logged(own_broker, prefix, tmp_path):
    await grant_documented_acls(Deployment(own_broker.address, prefix).settings)
    address = own_broker.address_of(Listener.SASL_TLS)
    operator = Deployment(address, prefix, **sasl_tls(own_broker, "SCRAM-SHA-256", "operator"))
    assert (await operator.command("topics", "create", "--partitions", 1)).exit_code == 0

    def process(name, mechanism):
        secret = tmp_path / f"{name}.password"
        secret.write_text(WRONG_PASSWORD)
        settings = operator.values | sasl_tls(own_broker, mechanism, name, "")
        settings |= {"kafka_sasl_password_file": secret, "log_level": "debug"}
        quick = {"thin_backlog_seconds": 0, "allocation_time_limit": 0.1}
        return ServiceProcess(name, tmp_path / f"{name}.log", settings | quick)

    with process("allocation", "SCRAM-SHA-512") as one, process("sequencing", "PLAIN") as other:
        for service, name in ((one, "allocation"), (other, "sequencing")):
            await until(lambda log=service.log: "Authentication failed" in log.read_text())
            (tmp_path / f"{name}.password").write_text(PASSWORD + "\n")
        one.wait_until_ready()
        published = await operator.command("publish", EXAMPLE)
        assert (published.exit_code, published.stderr) == (0, "")
        await Deployment(own_broker.address, prefix).read(Topic.SEQUENCES, 1)
        login = sasl_tls(own_broker, "SCRAM-SHA-512", "gateway")
        async with gateway_on(Deployment(address, prefix, **login)) as gateway:
            await tell(gateway, *one_order())
            await wait_for(gateway, S1, lambda task: task["fetch"])
            await wait_for(gateway, "/v1/sites/berlin/orders/o1", bool)
        assert (await operator.command("dead-letters")).exit_code == 0
        assert (await operator.command("notices")).exit_code == 0
        for service in (one, other):
            assert service.metric("pileon_commit_failures_total") == 0
            assert service.stop() == 0
            assert service.log_entries()[-1]["event"] == "stopped"
            assert PASSWORD not in service.log.read_text()
            assert WRONG_PASSWORD not in service.log.read_text()


async def test_a_sequencer_that_may_not_read_its_output_goes_by_its_group(own_broker, prefix):
    """As after an upgrade from a release that needed no such right, and left no note."""
    async with Deployment(own_broker.address, prefix).with_topics() as plain:
        await grant_documented_acls(plain.settings, ("sequencing", ".sequences", "Read"))
        about = {"site_id": "s", "station_id": "s1", "assignment_id": "a"}
        await plain.publish(*(AssignmentWithdrawn(**about, revision=n) for n in (1, 2)))
        await plain.publish(SequenceWithdrawn(**about, revision=1))
        await plain.reset_offset("sequencer", Topic.ASSIGNMENTS, 1)
        address = own_broker.address_of(Listener.SASL)
        limited = Deployment(address, prefix, **sasl("PLAIN", "sequencing"))
        async with limited.running(sequencer_role(limited.settings)) as service:
            found = await plain.read(Topic.SEQUENCES, 2)
            assert service.metric("pileon_commit_failures_total") == 0
    assert [parse(record.value).data.revision for record in found] == [1, 2]
