import os
import socket

import pytest
import trustme
from click.testing import CliRunner
from cryptography.hazmat.primitives import serialization

from pileon.cli import main
from pileon.model import InputError
from pileon.planner.settings import PlanningSettings
from pileon.settings import load
from pileon.streaming.settings import Settings, unknown_variables

SECRET = "hunter2-hunter2"
SASL = {"KAFKA_SECURITY_PROTOCOL": "SASL_PLAINTEXT", "KAFKA_SASL_USERNAME": "me"}


@pytest.fixture
def environment(monkeypatch):
    for name in [name for name in os.environ if name.startswith("PILEON_")]:
        monkeypatch.delenv(name)

    def set_all(**values):
        for name, value in values.items():
            monkeypatch.setenv(f"PILEON_{name}", str(value))

    return set_all


def test_the_policy_comes_from_the_environment(environment):
    environment(SHARE_RACKS="true", ALLOCATION_TIME_LIMIT="0.5", ALLOCATION_WORKERS=2, ONE_FACE="")
    assert load(PlanningSettings) == PlanningSettings(
        share_racks=True, allocation_time_limit=0.5, allocation_workers=2
    )


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("HTTP_PORT", "70000"),
        ("TOPIC_PREFIX", "has space"),
        ("KAFKA_BOOTSTRAP_SERVERS", f"kafka://me:{SECRET}@broker:9092"),
        ("KAFKA_BOOTSTRAP_SERVERS", "broker:99999"),
        ("KAFKA_SECURITY_PROTOCOL", "TLS"),
        ("KAFKA_SASL_PASSWORD", SECRET),
        ("KAFKA_SASL_PASSWORD_FILE", SECRET),
        ("KAFKA_SSL_CA_FILE", __file__),
        ("KAFKA_SASL_TOKEN_URL", f"https://me:{SECRET}@tokens.test/"),
        ("KAFKA_SASL_TOKEN_URL", "tokens.test"),
        ("KAFKA_SASL_EXTENSIONS", "no value"),
        ("TOPIC_CONFIG", "segment.ms"),
        ("TOPIC_CONFIG", "no-such-topic:segment.ms=1"),
        ("SEQUENCING_METHOD", "magic"),
        ("SEQUENCING_TIME_LIMIT", "nan"),
        ("MAX_REVISITS", "-1"),
        ("LOG_LEVEL", "loud"),
        ("ALLOCATION_METHOD", "magic"),
        ("ALLOCATION_TIME_LIMIT", "-1"),
        ("ALLOCATION_WORKERS", "0"),
        ("SHARE_RACKS", "maybe"),
        ("MAX_AGE_SECONDS", "inf"),
    ],
)
def test_a_bad_value_is_refused_by_name_and_no_secret_is_shown(environment, name, value):
    environment(**{name: value})
    with pytest.raises(InputError, match=f"PILEON_{name}") as caught:
        load(Settings), load(PlanningSettings)
    assert SECRET not in str(caught.value)


def test_sasl_needs_a_password_from_exactly_one_place(environment, tmp_path):
    (file := tmp_path / "password").write_text(f"{SECRET}\n")
    environment(**SASL)
    with pytest.raises(InputError, match="SASL needs"):
        load(Settings)
    environment(KAFKA_SASL_PASSWORD_FILE=file)
    assert load(Settings).sasl_password == SECRET
    environment(KAFKA_SASL_PASSWORD=SECRET)
    with pytest.raises(InputError, match="not both"):
        load(Settings)


@pytest.mark.parametrize(
    ("mechanism", "more", "cause"),
    [
        ("OAUTHBEARER", {}, "OAUTHBEARER needs either"),
        ("OAUTHBEARER", {"TOKEN_URL": "https://tokens.test"}, "SASL needs"),
        ("OAUTHBEARER", {"TOKEN_PROVIDER": "json:absent"}, "TOKEN_PROVIDER cannot be used"),
        ("OAUTHBEARER", {"TOKEN_PROVIDER": "json"}, "not a function"),
        ("PLAIN", {"TOKEN_SCOPE": "kafka"}, "TOKEN_SCOPE is set, and needs"),
    ],
)
def test_tokens_need_one_source(environment, mechanism, more, cause):
    more = {f"KAFKA_SASL_{name}": value for name, value in more.items()}
    environment(**SASL, KAFKA_SASL_MECHANISM=mechanism, **more)
    with pytest.raises(InputError, match=cause):
        load(Settings)


def test_settings_do_not_show_a_secret(environment):
    environment(**SASL, KAFKA_SASL_PASSWORD=SECRET)
    assert SECRET not in repr(load(Settings)) + load(Settings).model_dump_json()


def test_an_encrypted_key_needs_its_password(environment, tmp_path):
    certificate = trustme.CA().issue_cert("client.test")
    key = serialization.load_pem_private_key(certificate.private_key_pem.bytes(), None)
    encrypted = key.private_bytes(
        serialization.Encoding.PEM,
        serialization.PrivateFormat.PKCS8,
        serialization.BestAvailableEncryption(SECRET.encode()),
    )
    (file := tmp_path / "client.pem").write_bytes(
        certificate.cert_chain_pems[0].bytes() + encrypted
    )
    environment(KAFKA_SECURITY_PROTOCOL="SSL", KAFKA_SSL_CERT_FILE=file)
    with pytest.raises(InputError, match="needs its password"):
        load(Settings)
    environment(KAFKA_SSL_KEY_PASSWORD=SECRET)
    assert load(Settings).ssl_context.check_hostname


def test_a_misspelt_variable_is_noticed(environment):
    environment(TOPIC_PREFIX="a", SHARE_RACKS=1, SHARED_RACKS=1)
    assert unknown_variables() == ["PILEON_SHARED_RACKS"]


def test_a_port_in_use_is_a_clear_error(environment):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        environment(HTTP_PORT=port, KAFKA_BOOTSTRAP_SERVERS=f"127.0.0.1:{port}")
        result = CliRunner().invoke(main, ["serve", "sequencing"])
    assert result.exit_code == 2
    assert f"cannot listen on 127.0.0.1:{port}" in result.stderr
