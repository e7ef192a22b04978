"""Write the chart's generated files: `python -m helm.generate`.

The settings and the topics come from the code and the alerts' names from their rules, so the chart
accepts exactly what the services do.
"""

import json
from pathlib import Path
from typing import Any

import yaml

from pileon.planner.settings import PlanningSettings
from pileon.settings import environment_of, variable
from pileon.solvers import allocation, sequencing
from pileon.streaming.kafka.connection import Connection
from pileon.streaming.kafka.topic_config import configuration_of
from pileon.streaming.settings import Settings
from pileon_contracts import Topic

Schema = dict[str, Any]

CHART = Path(__file__).parent / "pileon"

_BOUNDS = ("enum", "minimum", "maximum", "exclusiveMinimum")
_NAME = "[a-z0-9]([-a-z0-9.]*[a-z0-9])?"
_SERVER = r" *(\[[0-9A-Fa-f:.]+\]|[A-Za-z0-9_.-]+)(:[0-9]{1,5})? *"
_DECIMAL = r"[0-9]+(\.[0-9]+)?"


def _text(pattern: str) -> Schema:
    return {"type": "string", "pattern": f"^({pattern})$"}


def _whole(least: int, most: int | None = None) -> Schema:
    return {"type": "integer", "minimum": least} | ({} if most is None else {"maximum": most})


def _choice(*values: str) -> Schema:
    return {"enum": list(values)}


def _list(items: Schema) -> Schema:
    return {"type": "array", "items": items}


def _some_of(**properties: Schema) -> Schema:
    return {"type": "object", "additionalProperties": False, "properties": properties}


def _all_of(*optional: str, **properties: Schema) -> Schema:
    """Helm drops a key that is set to null, and the templates cannot do without most."""
    return _some_of(**properties) | {"required": [key for key in properties if key not in optional]}


def _shared(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


_FLAG = {"type": "boolean"}
_OBJECT = {"type": "object"}
_STRING = {"type": "string"}
_STRINGS = {"type": "object", "additionalProperties": _STRING}
_NAME_OR_NONE = _text(f"({_NAME})?")
_KEY = _text("[-._a-zA-Z0-9]+")
_PORT = _whole(1, 65535)
# `--set` passes a fraction as a string.
_NUMBER = _text(_DECIMAL) | {"type": ["number", "string"], "minimum": 0}


def _settings() -> Schema:
    """Every setting but those that other values give."""
    fields = Settings.model_json_schema()["properties"]
    fields |= environment_of(PlanningSettings).model_json_schema()["properties"]
    fields["allocation_method"] = _choice(*allocation.METHODS)
    fields["sequencing_method"] = _choice(*sequencing.METHODS)
    given = {*Connection.model_fields, "http_port", "gateway_tokens_file"}
    return _some_of(**{variable(k): _setting(v) for k, v in fields.items() if k not in given})


def _setting(field: Schema) -> Schema:
    field = field.get("anyOf", [field])[0]
    kind = field.get("type", "string")
    base = {"number": _NUMBER, "integer": _whole(0)}.get(kind, {"type": kind})
    return base | {key: field[key] for key in _BOUNDS if key in field}


def _kafka() -> Schema:
    connection = Connection.model_json_schema()["properties"]
    return _all_of(
        bootstrapServers=_text(f"{_SERVER}(,{_SERVER})*"),
        topicPrefix=_STRING | {"pattern": connection["topic_prefix"]["pattern"]},
        tls=_all_of(
            enabled=_FLAG,
            caSecret=_NAME_OR_NONE,
            caKey=_KEY,
            clientSecret=_NAME_OR_NONE,
            certKey=_KEY,
            keyKey=_KEY,
            keyPasswordKey=_text("[-._a-zA-Z0-9]*"),
        ),
        sasl=_all_of(
            "oauth",
            enabled=_FLAG,
            mechanism=_choice(*connection["kafka_sasl_mechanism"]["enum"]),
            secret=_NAME_OR_NONE,
            username=_STRING,
            usernameKey=_KEY,
            passwordKey=_KEY,
            oauth=_some_of(
                tokenUrl=_text(r"(https?://[^\s/@]+(/\S*)?)?"),
                scope=_STRING,
                audience=_STRING,
                caSecret=_NAME_OR_NONE,
                caKey=_KEY,
                provider=_text(r"([\w.]+:[\w.]+)?"),
                extensions=_text(r"([A-Za-z]+=[^\s,]+(,[A-Za-z]+=[^\s,]+)*)?"),
            ),
        ),
    )


def _definitions() -> Schema:
    quantity = _text(f"{_DECIMAL}(m|[kMGT]|[KMGT]i)?") | {"type": ["number", "string"]}
    quantities = _OBJECT | {"additionalProperties": quantity | {"exclusiveMinimum": 0}}
    return {
        "resources": _some_of(requests=quantities, limits=quantities),
        "credentials": _some_of(
            tls=_some_of(clientSecret=_text(_NAME)),
            sasl=_some_of(secret=_text(_NAME), username=_STRING),
        ),
        "service": _all_of(
            "resources",
            replicas=_whole(0, 1000),
            port=_whole(1024, 65535),
            resources=_shared("resources"),
            kafka=_shared("credentials"),
            autoscaling=_all_of(
                enabled=_FLAG, minReplicas=_whole(1), maxReplicas=_whole(1), lagThreshold=_whole(1)
            ),
        ),
        "probe": _all_of(
            periodSeconds=_whole(1), timeoutSeconds=_whole(1), failureThreshold=_whole(1)
        ),
    }


def _topics() -> Schema:
    value = _text(r"[^\s,]*") | {"type": ["string", "number", "boolean"]}
    names = f"^(({'|'.join(Topic)}):)?[a-z][-a-z0-9._]*$"
    return _all_of(
        "replicationFactor",
        "config",
        "resources",
        createWith=_choice("job", "strimzi", "none"),
        partitions=_whole(1, 1000),
        replicationFactor=_whole(1, 100) | {"type": ["integer", "null"]},
        config=_some_of() | {"patternProperties": {names: value}},
        kafka=_shared("credentials"),
        resources=_shared("resources"),
        strimzi=_all_of(
            cluster=_NAME_OR_NONE,
            namespace=_NAME_OR_NONE,
            apiVersion=_choice("kafka.strimzi.io/v1", "kafka.strimzi.io/v1beta2"),
        ),
    )


def _pods() -> Schema:
    return {
        "terminationGracePeriodSeconds": _whole(25),
        "probes": _all_of(**dict.fromkeys(("startup", "liveness", "readiness"), _shared("probe"))),
        "disruptionBudget": _all_of(
            enabled=_FLAG, maxUnavailable={"anyOf": [_whole(1), _text("([1-9][0-9]?|100)%")]}
        ),
        "spread": _all_of(
            topologyKeys=_list(_STRING),
            whenUnsatisfiable=_choice("ScheduleAnyway", "DoNotSchedule"),
        ),
        "podSecurityContext": _OBJECT,
        "securityContext": _OBJECT,
        "serviceAccountName": _NAME_OR_NONE,
        "priorityClassName": _NAME_OR_NONE,
        "podLabels": _STRINGS,
        "podAnnotations": _STRINGS,
        "nodeSelector": _STRINGS,
        "tolerations": _list(_OBJECT),
        "affinity": _OBJECT,
        "checkNamespace": _FLAG,
        "extraEnv": _list(
            _all_of("value", "valueFrom", name=_KEY, value=_STRING, valueFrom=_OBJECT)
        ),
    }


def _extras() -> Schema:
    (group,) = yaml.safe_load((CHART / "files" / "alerts.yaml").read_text())["groups"]
    tunable = [rule["alert"] for rule in group["rules"] if rule["expr"].split()[-2] in "<>"]
    peers = _list(_some_of(podSelector=_OBJECT, namespaceSelector=_OBJECT, ipBlock=_OBJECT))
    return {
        "serviceMonitor": _all_of(
            enabled=_FLAG, labels=_STRINGS, interval=_text("[1-9][0-9]*[sm]")
        ),
        "prometheusRule": _all_of(
            enabled=_FLAG,
            labels=_STRINGS,
            alertLabels=_STRINGS,
            disabled=_list(_choice(*(rule["alert"] for rule in group["rules"]))),
            thresholds=_some_of(**dict.fromkeys(tunable, _NUMBER)),
        ),
        "dashboard": _all_of(
            enabled=_FLAG, namespace=_NAME_OR_NONE, labels=_STRINGS, annotations=_STRINGS
        ),
        "networkPolicy": _all_of(
            *("dnsPorts", "extraEgress", "gatewayFrom"),
            enabled=_FLAG,
            httpFrom=peers,
            gatewayFrom=peers,
            kafkaTo=peers,
            kafkaPorts=_list(_PORT),
            dnsPorts=_list(_PORT) | {"minItems": 1},
            extraEgress=_list(_some_of(to=peers, ports=_list(_OBJECT))),
        ),
    }


def _values() -> Schema:
    values = _all_of(
        # Helm adds `global` when this is a subchart, and a parent may switch it with `enabled`.
        *("global", "enabled", "podSecurityContext", "securityContext"),
        # `helm upgrade --reuse-values` brings no default for a value newer than the release.
        *("checkNamespace", "gateway"),
        **{"global": _OBJECT, "enabled": _FLAG},
        image=_all_of(
            repository=_text(r"([-a-zA-Z0-9.]+:[0-9]+/)?[-a-z0-9._/]+"),
            tag=_text("[-a-zA-Z0-9._]{0,128}") | {"type": ["string", "integer"]},
            digest=_text("(sha256:[0-9a-f]{64})?"),
            pullPolicy=_choice("Always", "IfNotPresent", "Never"),
            pullSecrets=_list(_text(_NAME)),
        ),
        fullnameOverride=_NAME_OR_NONE,
        kafka=_kafka(),
        topics=_topics(),
        settings=_settings(),
        allocation=_shared("service"),
        sequencing=_shared("service"),
        gateway=_all_of(
            "resources",
            enabled=_FLAG,
            tokensSecret=_NAME_OR_NONE,
            tokensKey=_KEY,
            replicas=_whole(0, 1000),
            port=_whole(1024, 65535),
            resources=_shared("resources"),
            kafka=_shared("credentials"),
        ),
        **_pods(),
        **_extras(),
    )
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "$comment": "Written by helm/generate.py.",
        **values,
        "definitions": _definitions(),
    }


def generated() -> dict[Path, str]:
    topics = {
        topic.value: {key: str(value) for key, value in configuration_of(topic).items()}
        for topic in Topic
    }
    documents = {"values.schema.json": _values(), "files/topics.json": topics}
    return {CHART / name: json.dumps(data, indent=2) + "\n" for name, data in documents.items()}


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8")
