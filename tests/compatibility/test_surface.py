"""Nothing that a release promised has gone."""

import json
import shutil
from dataclasses import make_dataclass
from functools import cache
from importlib import import_module

import pytest

import pileon
import pileon_contracts
from pileon.cli import main
from tests.compatibility import surface
from tests.compatibility.surface import KINDS, RELEASES, ROOT, broken

CHANGED = {
    "pileon_contracts.parse(ignored)": "a value that does not fit is now refused",
    "pileon_contracts.parse(ignored) default": "the argument is gone",
    "PILEON_PLANNING default": "waves need more visits than rolling stations",
    "PILEON_PATIENCE_SECONDS default": "0 turns batching off",
    "PILEON_DUE_MARGIN_SECONDS default": "a wider margin ends batching sooner than it must",
}
"""What has changed on purpose, and the reason. CHANGELOG.md has each upgrade step."""


@cache
def releases():
    return [json.loads(path.read_bytes()) for path in sorted(RELEASES.glob("*.json"))]


def breaks(kind):
    present = dict(KINDS[kind]())
    found = {k: v for release in releases() for k, v in broken(release[kind], present).items()}
    return {name: what for name, what in found.items() if name not in CHANGED}


@pytest.mark.parametrize("kind", KINDS)
def test_every_release_still_works(kind):
    assert breaks(kind) == {}


@pytest.mark.parametrize(
    ("replacement", "fact"),
    [
        (lambda problem: None, "pileon.check(plan)"),
        (lambda plan, problem: None, "pileon.check(plan) position"),
        (lambda problem, plan, *, mood: None, "pileon.check() needs"),
    ],
)
def test_a_changed_argument_is_noticed(monkeypatch, replacement, fact):
    monkeypatch.setitem(vars(pileon), "check", replacement)
    assert fact in breaks("python")


def test_a_new_optional_argument_is_no_break(monkeypatch):
    monkeypatch.setitem(vars(pileon), "check", lambda problem, plan, mood=None: None)
    assert breaks("python") == {}


def test_a_lost_name_attribute_or_default_is_noticed(monkeypatch):
    monkeypatch.delattr(pileon_contracts, "parse")
    monkeypatch.delattr(pileon.Status, "solved")
    monkeypatch.delattr(import_module("pileon.model").Visit, "instructions")
    monkeypatch.setitem(pileon.generate.__kwdefaults__, "seed", 7)
    assert set(breaks("python")) >= {
        "pileon_contracts.parse",
        "pileon.Status.solved",
        "pileon.Plan.stations.visits.instructions",
        "pileon.generate(seed) default",
    }


def test_a_lost_flag_is_noticed(monkeypatch):
    command = main.get_command(None, "plan")
    monkeypatch.setattr(command, "params", [p for p in command.params if "--seed" not in p.opts])
    assert "pileon plan --seed" in breaks("flags")


def test_a_lost_or_changed_setting_is_noticed(monkeypatch):
    fewer = make_dataclass("Fewer", [("backlog_limit", int, 5)])
    monkeypatch.setattr(surface, "PlanningSettings", fewer)
    assert {"PILEON_BACKLOG_LIMIT default", "PILEON_ONE_FACE: boolean"} <= set(breaks("settings"))


def test_a_lost_metric_or_label_is_noticed(monkeypatch):
    metrics = surface.Metrics()
    del metrics.ready
    metrics.lag._labelnames = ("processor", "partition")
    monkeypatch.setattr(surface, "Metrics", lambda: metrics)
    assert set(breaks("metrics")) == {"pileon_ready", "pileon_consumer_lag{topic}"}


def test_a_lost_route_or_answer_is_noticed(monkeypatch):
    get = surface._get
    monkeypatch.setattr(surface, "_get", lambda path: get(path.replace("readyz", "ready")))
    monkeypatch.setattr(surface, "Summary", make_dataclass("Bare", [("site_id", str)]))
    assert {"/readyz", "/sites/SITE answer.racks: integer"} <= set(breaks("routes"))


def test_a_lost_or_newly_required_event_field_is_noticed(monkeypatch):
    schema = pileon_contracts.OrderPlaced.model_json_schema()
    del schema["properties"]["priority"]
    schema["required"].append("due_at")
    monkeypatch.setattr(pileon_contracts.OrderPlaced, "model_json_schema", lambda: schema)
    assert set(breaks("events")) == {
        "pileon.order.placed.v1.priority: integer",
        "pileon.order.placed.v1 needs",
    }


def test_a_lost_chart_value_is_noticed(monkeypatch, tmp_path):
    shutil.copytree(ROOT / "helm", tmp_path / "helm")
    schema = tmp_path / "helm" / "pileon" / "values.schema.json"
    schema.write_text(schema.read_text().replace('"pullPolicy"', '"pulling"'))
    monkeypatch.setattr(surface, "ROOT", tmp_path)
    assert set(breaks("chart")) >= {"values.image.pullPolicy = Always"}
