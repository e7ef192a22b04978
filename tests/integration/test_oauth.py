"""SASL/OAUTHBEARER on a real broker, with tokens from a server of our own."""

import json
import ssl
import threading
import time
from base64 import b64encode, urlsafe_b64encode
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs

import pytest
import trustme
from aiokafka.conn import OAuthAuthenticator

from load.broker import Listener
from pileon.streaming.kafka import tokens
from pileon.streaming.kafka.aiokafka_patches import oauth
from tests.integration.deployment import Deployment
from tests.integration.tally import answers, inputs, tally

SECRET = "s3cret:+/"
OAUTH = {"kafka_security_protocol": "SASL_PLAINTEXT", "kafka_sasl_mechanism": "OAUTHBEARER"}


def token(life=600):
    now = int(time.time())
    parts = ({"alg": "none"}, {"sub": "admin", "iat": now - 900, "exp": now + life})
    return "".join(
        urlsafe_b64encode(json.dumps(p).encode()).decode().strip("=") + "." for p in parts
    )


def expired_token():
    return token(life=-600)


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["content-length"])).decode())
        self.server.asked.append(form)
        known = (
            self.headers["authorization"]
            == f"Basic {b64encode(b'pileon:s3cret%3A%2B%2F').decode()}"
        )
        status, body = self.server.answer or (
            (200, {"access_token": token(), "expires_in": 600})
            if known
            else (401, {"error": "invalid_client", "error_description": "wrong-secret is wrong"})
        )
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with HTTPServer(("127.0.0.1", 0), Handler) as made:
        made.socket = context.wrap_socket(made.socket, server_side=True)
        made.asked, made.answer = [], None
        made.settings = OAUTH | {
            "kafka_sasl_token_url": f"https://127.0.0.1:{made.server_port}/token",
            "kafka_sasl_token_ca_file": tmp_path / "ca.pem",
            "kafka_sasl_token_scope": "kafka",
            "kafka_sasl_token_audience": "brokers",
            "kafka_sasl_username": "pileon",
            "kafka_sasl_password": SECRET,
        }
        threading.Thread(target=made.serve_forever, args=(0.02,), daemon=True).start()
        yield made
        made.shutdown()


@pytest.fixture
def provided(monkeypatch):
    """Settings that name a function, put where it can be imported."""

    def settings(function):
        monkeypatch.setattr(tokens, "provided", function, raising=False)
        return OAUTH | {"kafka_sasl_token_provider": f"{tokens.__name__}:provided"}

    return settings


async def counts(own_broker, prefix, settings):
    deployment = Deployment(own_broker.address_of(Listener.SASL), prefix, **settings)
    async with deployment.with_topics(), deployment.running(tally()):
        await deployment.send(*inputs(b"x"))
        return await answers(deployment, 1) == [b"a 1 x"]


async def refusal(own_broker, prefix, settings):
    deployment = Deployment(own_broker.address_of(Listener.SASL), prefix, **settings)
    result = await deployment.command("topics", "create")
    assert result.exit_code == 1
    return result.stderr


async def test_every_client_gets_through_on_one_token(own_broker, prefix, server):
    assert await counts(own_broker, prefix, server.settings | {"kafka_sasl_extensions": "a=1,b=2"})
    # One for the test's own clients, and one for the service's.
    form = {"grant_type": ["client_credentials"], "scope": ["kafka"], "audience": ["brokers"]}
    assert server.asked == [form] * 2


async def test_a_function_can_provide_the_tokens(own_broker, prefix, provided):
    assert await counts(own_broker, prefix, provided(token))


async def test_each_refusal_is_explained_and_shows_no_secret(own_broker, prefix, server, provided):
    def failing():
        raise PermissionError("wrong-secret")

    untrusted = {name: it for name, it in server.settings.items() if "ca_file" not in name}
    for settings, cause in (
        (lambda: server.settings | {"kafka_sasl_password": "wrong-secret"}, "invalid_client"),
        (lambda: untrusted, "CERTIFICATE_VERIFY_FAILED"),
        (lambda: provided(expired_token), "the broker refused the token"),
        (lambda: provided(failing), "the token provider raised PermissionError"),
        (lambda: provided(lambda: ("wrong-secret", 0)), "of type tuple, is no bearer token"),
    ):
        said = await refusal(own_broker, prefix, settings())
        assert cause in said
        assert "wrong-secret" not in said


async def test_bare_aiokafka_takes_a_refusal_for_success(own_broker, prefix, provided, monkeypatch):
    monkeypatch.setattr(oauth, "install", lambda: None)
    monkeypatch.setattr(OAuthAuthenticator, "step", oauth.unchecked_step)
    assert "token" not in await refusal(own_broker, prefix, provided(expired_token))


async def test_a_token_is_renewed_when_old_and_used_while_the_server_is_away(server, monkeypatch):
    source = Deployment("127.0.0.1:1", "unused", **server.settings).settings.tokens
    began = time.time()

    async def after(seconds, answer):
        monkeypatch.setattr(tokens, "time", SimpleNamespace(time=lambda: began + seconds))
        server.answer = answer
        return await source.token()

    assert await after(0, (200, {"access_token": "first", "expires_in": 100})) == "first"
    assert await after(79, (200, {"access_token": "unasked"})) == "first"
    assert await after(81, (200, {"access_token": "second", "expires_in": "100"})) == "second"
    assert await after(170, (503, {})) == "second"
    with pytest.raises(tokens.TokenError, match="gave no access_token"):
        await after(182, (200, []))
