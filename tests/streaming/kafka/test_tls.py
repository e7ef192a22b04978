"""Certificates as Strimzi makes them: with no key identifiers."""

import ssl
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from pileon.streaming.kafka.connection import Connection

PEM = serialization.Encoding.PEM


def issue(path, name, by=None):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    subject = x509.Name.from_rfc4514_string(f"CN={name}")
    issuer, signing_key = by or (subject, key)
    certificate = (
        x509.CertificateBuilder(issuer, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + timedelta(days=1))
        .add_extension(x509.BasicConstraints(ca=by is None, path_length=None), critical=True)
        .add_extension(x509.SubjectAlternativeName([x509.DNSName(name)]), critical=False)
        .sign(signing_key, hashes.SHA256())
    )
    secret = key.private_bytes(PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    path.write_bytes(certificate.public_bytes(PEM) + (secret if by else b""))
    return subject, key


def shake_hands(client, server_file, host):
    server = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    server.load_cert_chain(server_file)
    up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
    near, far = client.wrap_bio(down, up, server_hostname=host), server.wrap_bio(up, down, True)
    for side in (near, far):
        with suppress(ssl.SSLWantReadError):
            side.do_handshake()
    near.do_handshake()


@pytest.mark.parametrize("default", [0, ssl.VERIFY_X509_STRICT], ids=["as 3.11", "as 3.13"])
def test_they_are_taken_and_the_chain_and_name_are_still_checked(tmp_path, monkeypatch, default):
    ca, broker, stranger = (tmp_path / name for name in ("ca", "broker", "stranger"))
    issue(broker, "broker.test", by=issue(ca, "ca"))
    issue(stranger, "broker.test", by=issue(tmp_path / "other", "ca"))
    create = ssl.create_default_context

    def with_default(**arguments):
        context = create(**arguments)
        context.verify_flags = context.verify_flags & ~ssl.VERIFY_X509_STRICT | default
        return context

    monkeypatch.setattr(ssl, "create_default_context", with_default)
    ours = Connection(kafka_security_protocol="SSL", kafka_ssl_ca_file=ca).ssl_context
    shake_hands(ours, broker, "broker.test")
    refused = [(ours, broker, "other.test"), (ours, stranger, "broker.test")]
    for case in refused + ([(with_default(cafile=ca), broker, "broker.test")] if default else []):
        with pytest.raises(ssl.SSLCertVerificationError):
            shake_hands(*case)
