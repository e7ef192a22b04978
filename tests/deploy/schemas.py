"""Validating a resource against its schema. A kind that has none is an error."""

import json
from importlib import import_module

import jsonschema
from kubernetes_validate import utils as kubernetes

_OPERATORS = {
    "monitoring.coreos.com/v1": "cloudcoil.models.prometheus_operator.v1",
    "keda.sh/v1alpha1": "cloudcoil.models.keda.v1alpha1",
}
# No package that we could install ships Strimzi's definition, so this restates its few fields.
_KAFKA_TOPIC = {
    "additionalProperties": False,
    "properties": {
        "topicName": {"type": "string"},
        "partitions": {"type": "integer", "minimum": 1},
        "replicas": {"type": "integer", "minimum": 1, "maximum": 32767},
        "config": {"type": "object"},
    },
}


def validate(resource, version):
    if resource["apiVersion"] in _OPERATORS:
        model = getattr(_models(resource["apiVersion"]), resource["kind"])
        model.model_validate_json(json.dumps(resource), strict=True, extra="forbid", by_name=False)
    elif resource["kind"] == "KafkaTopic":
        jsonschema.validate(resource["spec"], _KAFKA_TOPIC)
        holder = {"apiVersion": "v1", "kind": "ConfigMap", "metadata": resource["metadata"]}
        kubernetes.validate(holder, version, strict=True)
    else:
        # Unlike its command, which only warns, this raises for a kind that it does not know.
        kubernetes.validate(resource, version, strict=True)


def _models(api_version):
    # Of their hundreds of models, only the few that we use need validators.
    import_module("cloudcoil.pydantic").BaseModel.model_config["defer_build"] = True
    return import_module(_OPERATORS[api_version])
