"""All that a release promises, as named facts. To record this tree as a release:

python -m tests.compatibility.surface VERSION
"""

import asyncio
import json
import re
import sys
from pathlib import Path

import click
import yaml
from httpx2 import ASGITransport, AsyncClient
from pydantic import TypeAdapter

import pileon_contracts
from pileon.cli import main
from pileon.ledger import Explanation, Summary
from pileon.planner.settings import PlanningSettings
from pileon.settings import environment_of, variable
from pileon.streaming.http.routes import service_app
from pileon.streaming.monitoring.metrics import Metrics
from pileon.streaming.settings import Settings
from pileon.streaming.wiring import SERVICES
from tests.compatibility.python_surface import python

ROOT = Path(__file__).parents[2]
RELEASES = Path(__file__).parent / "releases"


def flags(command=main, path="pileon"):
    context = click.Context(command)
    yield f"{path} needs", [each.opts[-1] for each in command.params if each.required]
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    yield from ((f"{path} argument {number}", True) for number in range(len(arguments)))
    for option in (each for each in command.params if each not in arguments):
        yield from ((f"{path} {flag}", True) for flag in option.opts + option.secondary_opts)
        name = f"{path} {max(option.opts, key=len)}"
        yield from ((f"{name} {each}", True) for each in getattr(option.type, "choices", ()))
        if isinstance(option.default, str | int | float):
            yield f"{name} default", option.default
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            yield from flags(command.get_command(context, name), f"{path} {name}")


def settings():
    for kind in (Settings, environment_of(PlanningSettings)):
        schema = kind.model_json_schema()
        for name, field in schema["properties"].items():
            yield from _schema(variable(name), field, schema)
            yield f"{variable(name)} default", field.get("default")


def metrics():
    for metric in vars(Metrics()).values():
        for family in metric.describe() if hasattr(metric, "_labelnames") else ():
            yield family.name, family.type
            yield from ((f"{family.name}{{{label}}}", True) for label in metric._labelnames)


def routes():
    """Those in the manual that a service answers, and the fields of a site's answers."""
    manual = (ROOT / "docs" / "operations.md").read_text(encoding="utf-8")
    for path in re.findall(r"^\| `(/\S+)` \|", manual, re.MULTILINE):
        if b"Not Found" not in asyncio.run(_get(path)):
            yield path, True
    for path, kind in (("/sites/SITE", Summary), ("/sites/SITE/orders/ORDER", Explanation)):
        schema = TypeAdapter(kind).json_schema()
        yield from _schema(f"{path} answer", schema, schema)


def events():
    for kind in pileon_contracts.KINDS:
        schema = kind.model_json_schema()
        yield f"{kind.event_type} topic", kind.topic.value
        yield from _schema(kind.event_type, schema, schema, needs=True)


def chart():
    folder = ROOT / "helm" / "pileon"
    schema = json.loads((folder / "values.schema.json").read_bytes())
    yield from _schema("values", schema, schema)
    yield from _defaults("values", yaml.safe_load((folder / "values.yaml").read_bytes()))


def _schema(path, schema, root, needs=False):
    if "$ref" in schema:
        _, section, name = schema["$ref"].split("/")
        schema = root[section][name]
    types = schema.get("type", [])
    for name in [types] if isinstance(types, str) else types:
        yield f"{path}: {name}", True
    for choice in schema.get("enum", [schema["const"]] if "const" in schema else ()):
        yield f"{path} = {choice}", True
    if needs and "properties" in schema:
        yield f"{path} needs", schema.get("required", [])
    for option in schema.get("anyOf", ()):
        yield from _schema(path, option, root, needs)
    if "items" in schema:
        yield from _schema(f"{path}[]", schema["items"], root, needs)
    for name, field in schema.get("properties", {}).items():
        yield from _schema(f"{path}.{name}", field, root, needs)


def _defaults(path, values):
    for name, value in values.items():
        if isinstance(value, dict):
            yield from _defaults(f"{path}.{name}", value)
        else:
            yield f"{path}.{name} default", value


async def _get(path):
    transport = ASGITransport(service_app(SERVICES["allocation"](Settings())))
    async with AsyncClient(transport=transport, base_url="http://pileon") as client:
        return (await client.get(path)).content


KINDS = {each.__name__: each for each in (python, flags, settings, metrics, routes, events, chart)}


def broken(recorded, present):
    """What is gone or has changed. What a caller `needs` to give may shrink, but not grow."""

    def holds(name, value):
        if name.endswith(" needs"):
            return set(present[name]) <= set(value)
        return present[name] == value

    return {
        name: f"was {value!r}, is {present[name]!r}" if name in present else "is gone"
        for name, value in recorded.items()
        if name not in present or not holds(name, value)
    }


def record(version):
    kinds = []
    for kind, facts in KINDS.items():
        lines = (f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(dict(facts()).items()))
        kinds.append(f'"{kind}": {{\n' + ",\n".join(lines) + "\n}")
    with (RELEASES / f"{version}.json").open("x", encoding="utf-8") as file:
        file.write("{" + ",\n".join(kinds) + "}\n")


if __name__ == "__main__":
    record(sys.argv[1])
