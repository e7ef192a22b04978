"""The broker's properties, the same in a container and on Java."""

from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path

import trustme
from cryptography.hazmat.primitives import serialization

PASSWORD = "loopback-only-password"
"""Every SASL user's. `admin` may do anything; the others only what ACLs allow."""
_USERS = ("admin", "allocation", "sequencing", "gateway", "operator")
_SCRAM = ("SCRAM-SHA-256", "SCRAM-SHA-512")


class Listener(StrEnum):
    CONTROLLER = "CONTROLLER"
    PLAIN = "PLAIN"
    TLS = "TLS"
    MUTUAL_TLS = "MTLS"
    SASL = "SASL"
    SASL_TLS = "SASLTLS"
    RELAYED = "RELAYED"
    """Advertised under another port, so that a driver can stand in between."""
    ALSO_RELAYED = "ALSORELAYED"


SECURED = (Listener.TLS, Listener.MUTUAL_TLS, Listener.SASL, Listener.SASL_TLS)
RELAYED = (Listener.RELAYED, Listener.ALSO_RELAYED)


_PROTOCOLS = {
    Listener.TLS: "SSL",
    Listener.MUTUAL_TLS: "SSL",
    Listener.SASL: "SASL_PLAINTEXT",
    Listener.SASL_TLS: "SASL_SSL",
}

_ONE_SMALL_NODE = {
    "process.roles": "broker,controller",
    "controller.listener.names": Listener.CONTROLLER,
    "inter.broker.listener.name": Listener.PLAIN,
    "offsets.topic.replication.factor": "1",
    "offsets.topic.num.partitions": "1",
    # The cleaner would shrink a closed segment, and a test of a large offsets log with it.
    "offsets.topic.segment.bytes": str(2**30),
    "transaction.state.log.replication.factor": "1",
    "transaction.state.log.min.isr": "1",
    "transaction.state.log.num.partitions": "1",
    "group.initial.rebalance.delay.ms": "0",
    "group.min.session.timeout.ms": "1500",
    "auto.create.topics.enable": "false",
    "num.network.threads": "2",
    "num.io.threads": "4",
    "log.cleaner.backoff.ms": "500",
    "log.cleaner.dedupe.buffer.size": str(32 * 2**20),
    # A restarted broker cannot register until the session of the one that was killed has ended.
    "broker.session.timeout.ms": "4000",
    "broker.heartbeat.interval.ms": "500",
}


def cluster_properties(voters: Mapping[int, int]) -> dict[str, str]:
    """For each of several nodes, given every node's id and controller port."""
    copies, most = str(len(voters)), str(len(voters) // 2 + 1)
    return {
        "controller.quorum.voters": ",".join(f"{id}@127.0.0.1:{at}" for id, at in voters.items()),
        "default.replication.factor": copies,
        "min.insync.replicas": most,
        "offsets.topic.replication.factor": copies,
        "offsets.topic.num.partitions": copies,
        "transaction.state.log.replication.factor": copies,
        "transaction.state.log.min.isr": most,
        "transaction.state.log.num.partitions": copies,
        "leader.imbalance.check.interval.seconds": "10",
    }


def properties(
    node_id: int,
    ports: Mapping[Listener, int],
    advertised: Mapping[Listener, int],
    bind: str,
    data: str,
) -> dict[str, str]:
    return _ONE_SMALL_NODE | {
        "node.id": str(node_id),
        "log.dirs": data,
        "controller.quorum.voters": f"{node_id}@127.0.0.1:{ports[Listener.CONTROLLER]}",
        "listeners": ",".join(f"{name}://{bind}:{port}" for name, port in ports.items()),
        "advertised.listeners": ",".join(
            f"{name}://127.0.0.1:{port}" for name, port in advertised.items()
        ),
        "listener.security.protocol.map": ",".join(
            f"{name}:{_PROTOCOLS.get(name, 'PLAINTEXT')}" for name in ports
        ),
    }


def security_properties(directory: Path) -> dict[str, str]:
    """Make a certificate authority, leaving `ca.pem`, `client.pem` and `client.key` for clients."""
    authority = trustme.CA()
    server, client = authority.issue_cert("127.0.0.1"), authority.issue_cert("client.test")
    authority.cert_pem.write_to_path(directory / "ca.pem")
    client.cert_chain_pems[0].write_to_path(directory / "client.pem")
    client.private_key_pem.write_to_path(directory / "client.key")
    return _sasl_properties() | {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.key": _pkcs8(server.private_key_pem.bytes()),
        "ssl.keystore.certificate.chain": server.cert_chain_pems[0].bytes().decode(),
        "ssl.truststore.type": "PEM",
        "ssl.truststore.certificates": authority.cert_pem.bytes().decode(),
        "ssl.principal.mapping.rules": "RULE:^.+$/admin/",
        f"listener.name.{Listener.MUTUAL_TLS.lower()}.ssl.client.auth": "required",
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS;User:admin",
    }


def scram_arguments() -> list[str]:
    """SCRAM users live in the metadata log, so they are given when it is formatted."""
    return [
        f"--add-scram={mechanism}=[name={user},password={PASSWORD}]"
        for mechanism in _SCRAM
        for user in _USERS
    ]


def as_text(values: Mapping[str, str]) -> str:
    return "".join(f"{name}={value}".replace("\n", "\\n") + "\n" for name, value in values.items())


def _sasl_properties() -> dict[str, str]:
    package = "org.apache.kafka.common.security"
    users = " ".join(f'user_{user}="{PASSWORD}"' for user in _USERS)
    logins = {"PLAIN": f"{package}.plain.PlainLoginModule required {users};"}
    logins |= dict.fromkeys(_SCRAM, f"{package}.scram.ScramLoginModule required;")
    # It checks a token's subject and expiry, and expects no signature.
    logins["OAUTHBEARER"] = f"{package}.oauthbearer.OAuthBearerLoginModule required;"
    return {"sasl.enabled.mechanisms": ",".join(logins)} | {
        f"listener.name.{listener}.{mechanism}.sasl.jaas.config".lower(): login
        for listener in (Listener.SASL, Listener.SASL_TLS)
        for mechanism, login in logins.items()
    }


def _pkcs8(key: bytes) -> str:
    """The only form of PEM key that Kafka reads."""
    return (
        serialization.load_pem_private_key(key, None)
        .private_bytes(
            serialization.Encoding.PEM,
            serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption(),
        )
        .decode()
    )
