"""The settings that every Kafka client needs: where the broker is and how to log in."""

import pkgutil
import re
import ssl
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, FilePath, SecretStr, field_validator, model_validator

from pileon.settings import Environment, variable
from pileon.streaming.kafka.tls import verifying_context
from pileon.streaming.kafka.tokens import ClientCredentials, Tokens
from pileon.streaming.kafka.topic_config import configuration_of
from pileon_contracts import Topic

_SERVER = re.compile(r"(\[[0-9A-Fa-f:.]+\]|[\w.-]+)(:(?P<port>\d{1,5}))?")
_EXTENSIONS = r"^[A-Za-z]+=[!-+\--~]+(,[A-Za-z]+=[!-+\--~]+)*$"


class Connection(Environment):
    kafka_bootstrap_servers: str = "localhost:9092"
    """The brokers to connect to first, as `HOST:PORT`, separated by commas."""
    topic_prefix: Annotated[str, Field(pattern=r"^[A-Za-z0-9._-]{1,200}$")] = "pileon"
    """The prefix of the name of every topic, consumer group and transactional id."""
    topic_config: str | None = None
    """Changes to the settings of topics that are created: `[TOPIC:]NAME=VALUE`, separated by
    commas. With no value, a setting is left to the broker."""
    kafka_security_protocol: Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] = "PLAINTEXT"
    """How the broker's listener is secured."""
    kafka_ssl_ca_file: FilePath | None = None
    """PEM certificates to trust, in place of the system's."""
    kafka_ssl_cert_file: FilePath | None = None
    """The client's PEM certificate, for mutual TLS."""
    kafka_ssl_key_file: FilePath | None = None
    """The client's PEM key, unless the certificate's file holds it."""
    kafka_ssl_key_password: SecretStr | None = None
    """The password of an encrypted key."""
    kafka_ssl_key_password_file: FilePath | None = None
    """A file that holds the key's password."""
    kafka_sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER"] = (
        "PLAIN"
    )
    """How to log in, under a `SASL_` protocol."""
    kafka_sasl_username: str | None = None
    """The SASL user, or the OAuth client's id."""
    kafka_sasl_password: SecretStr | None = None
    """The SASL password, or the OAuth client's secret."""
    kafka_sasl_password_file: FilePath | None = None
    """A file that holds the SASL password."""
    kafka_sasl_token_url: Annotated[str, Field(pattern=r"^https?://[^\s/@]+(/\S*)?$")] | None = None
    """The URL at which client credentials are exchanged for an `OAUTHBEARER` token."""
    kafka_sasl_token_scope: str | None = None
    """The scope to ask the token server for."""
    kafka_sasl_token_audience: str | None = None
    """The audience to ask the token server for. Some servers, such as Auth0, require one."""
    kafka_sasl_token_ca_file: FilePath | None = None
    """PEM certificates to trust for the token server, in place of the system's."""
    kafka_sasl_token_provider: str | None = None
    """A function that returns a token, as `MODULE:FUNCTION`. It replaces the token server."""
    kafka_sasl_extensions: Annotated[str, Field(pattern=_EXTENSIONS)] | None = None
    """The SASL extensions to send with a token, as `NAME=VALUE`, separated by commas."""

    @field_validator("kafka_bootstrap_servers")
    @classmethod
    def _hosts_and_ports(cls, servers: str) -> str:
        parts = [part.strip() for part in servers.split(",")]
        for part in parts:
            if not (match := _SERVER.fullmatch(part)) or not 0 < int(match["port"] or 1) < 2**16:
                raise ValueError("give HOST:PORT, or several separated by commas, with no scheme")
        return ",".join(parts)

    @field_validator("topic_config")
    @classmethod
    def _changes_of_topics(cls, changes: str | None) -> str | None:
        configuration_of(Topic.ORDERS, changes)
        return changes

    @model_validator(mode="after")
    def _credentials_fit_the_protocol(self) -> Self:
        """A credential that would go unused most likely means an unsecured connection."""
        for layer, used in (("ssl", self.uses_tls), ("sasl", self.uses_sasl)):
            for name in sorted(self.model_fields_set):
                if name.startswith(f"kafka_{layer}_") and not used:
                    raise ValueError(
                        f"{variable(name)} is set, but {variable('kafka_security_protocol')} is "
                        f"{self.kafka_security_protocol}, which does not use it"
                    )
        self._check_source_of_tokens()
        needs_login = self.uses_sasl and not self.kafka_sasl_token_provider
        if needs_login and not (self.kafka_sasl_username and self.sasl_password):
            raise ValueError(
                f"SASL needs {variable('kafka_sasl_username')} and "
                f"{variable('kafka_sasl_password')} or {variable('kafka_sasl_password_file')}"
            )
        if self.kafka_ssl_key_file and not self.kafka_ssl_cert_file:
            raise ValueError(
                f"{variable('kafka_ssl_key_file')} needs {variable('kafka_ssl_cert_file')}"
            )
        _ = self.ssl_context, self.tokens  # A fault shows now, not at the first connection.
        return self

    def _check_source_of_tokens(self) -> None:
        if self.kafka_sasl_mechanism != "OAUTHBEARER":
            for name in sorted(self.model_fields_set):
                if name.startswith(("kafka_sasl_token_", "kafka_sasl_extensions")):
                    mechanism = variable("kafka_sasl_mechanism")
                    raise ValueError(f"{variable(name)} is set, and needs {mechanism}=OAUTHBEARER")
        elif bool(self.kafka_sasl_token_url) == bool(self.kafka_sasl_token_provider):
            raise ValueError(
                f"OAUTHBEARER needs either {variable('kafka_sasl_token_url')} or "
                f"{variable('kafka_sasl_token_provider')}"
            )

    @property
    def uses_tls(self) -> bool:
        return self.kafka_security_protocol.endswith("SSL")

    @property
    def uses_sasl(self) -> bool:
        return self.kafka_security_protocol.startswith("SASL")

    @property
    def sasl_password(self) -> str | None:
        return self._secret("kafka_sasl_password")

    @cached_property
    def ssl_context(self) -> ssl.SSLContext | None:
        if not self.uses_tls:
            return None
        context = self._trusting("kafka_ssl_ca_file")
        if self.kafka_ssl_cert_file:
            # With no password at all, OpenSSL would prompt for one.
            password = self._secret("kafka_ssl_key_password") or ""
            try:
                context.load_cert_chain(self.kafka_ssl_cert_file, self.kafka_ssl_key_file, password)
            except OSError as error:
                raise ValueError(
                    f"{variable('kafka_ssl_cert_file')} and its key cannot be used; both must be "
                    f"PEM and belong together, and an encrypted key needs its password: {error}"
                ) from None
        return context

    @cached_property
    def tokens(self) -> Tokens | None:
        if self.kafka_sasl_token_url:
            fetch: Callable[[], object] = ClientCredentials(
                self.kafka_sasl_token_url,
                lambda: (self.kafka_sasl_username or "", self.sasl_password or ""),
                {"scope": self.kafka_sasl_token_scope, "audience": self.kafka_sasl_token_audience},
                self._trusting("kafka_sasl_token_ca_file"),
            )
        elif self.kafka_sasl_token_provider:
            fetch = _token_provider(self.kafka_sasl_token_provider)
        else:
            return None
        pairs = self.kafka_sasl_extensions.split(",") if self.kafka_sasl_extensions else []
        return Tokens(fetch, dict(pair.split("=", 1) for pair in pairs))

    def topic_name(self, topic: Topic) -> str:
        return f"{self.topic_prefix}.{topic}"

    def topic_of(self, name: str) -> Topic:
        return Topic(name.removeprefix(f"{self.topic_prefix}."))

    def group_id(self, role: str) -> str:
        return f"{self.topic_prefix}.{role}"

    def _trusting(self, name: str) -> ssl.SSLContext:
        try:
            return verifying_context(getattr(self, name))
        except OSError as error:
            raise ValueError(f"{variable(name)} cannot be used: {error}") from None

    def _secret(self, name: str) -> str | None:
        value: SecretStr | None = getattr(self, name)
        path: Path | None = getattr(self, f"{name}_file")
        if path is None:
            return value.get_secret_value() if value else None
        if value is not None:
            raise ValueError(f"set {variable(name)} or {variable(name)}_FILE, not both")
        try:
            return path.read_text(encoding="utf-8").rstrip("\r\n")
        except (OSError, UnicodeDecodeError) as error:
            cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8"
            raise ValueError(f"{variable(name)}_FILE cannot be read: {cause}") from None


def _token_provider(name: str) -> Callable[[], object]:
    try:
        provider: Callable[[], object] = pkgutil.resolve_name(name)
        if not callable(provider):
            raise TypeError("it is not a function")
    except Exception as error:
        setting = variable("kafka_sasl_token_provider")
        raise ValueError(f"{setting} cannot be used as MODULE:FUNCTION: {error}") from None
    return provider
