"""promtool's unit tests: for each alert, a history that fires it and near misses that do not."""

import re
import subprocess
from dataclasses import dataclass, field

import pytest
import yaml

from tests.deploy.chart import CHART, NAMESPACE
from tests.deploy.dockerfile import ROOT

SOURCE = CHART / "files" / "alerts.yaml"
RULES = {rule["alert"]: rule for rule in yaml.safe_load(SOURCE.read_text())["groups"][0]["rules"]}


@dataclass
class Case:
    """A history gives each series a sample a minute for an hour. The alert is read at its end."""

    service: str
    series: list[str]
    fires: list[str]
    quiet: list[list[str]]
    summary: str
    labels: dict[str, str] = field(default_factory=dict)


ZERO, LONG_AGO, JUST_NOW = "0x60", "0 1x59", "0x55 1x4"
CASES = {
    "PileonDown": Case(
        "sequencing",
        ["pileon_ready{JOB}", 'pileon_ready{WHERE, job="RELEASE-allocation"}'],
        ["1x50 stale", "1x60"],
        [["1x60", "1x60"], ["1x58 stale", "1x60"], [ZERO, ZERO]],
        "No replica of RELEASE-sequencing answers Prometheus.",
    ),
    "PileonNotReady": Case(
        "allocation",
        ['pileon_ready{JOB, instance="a"}'],
        ["1x50 0x9"],
        [["1x60"], ["1x57 0x2"]],
        "Replica a of RELEASE-allocation is not ready.",
        {"instance": "a"},
    ),
    "PileonRestarting": Case(
        "allocation",
        ["process_start_time_seconds{JOB}"],
        ["1x45 2x4 3x4 4x4"],
        [["1x55 2x4"]],
        "A replica of RELEASE-allocation keeps restarting.",
    ),
    "PileonInputLag": Case(
        "allocation",
        [f'pileon_consumer_lag{{JOB, processor="intake", partition="{n}"}}' for n in "01"],
        ["3000x60", "3000x60"],
        [["2000x60", "2000x60"], ["0x57 60000x2", ZERO]],
        "The intake is 6000 records behind.",
        {"processor": "intake"},
    ),
    "PileonSequencingLag": Case(
        "sequencing",
        ["pileon_consumer_lag{JOB}"],
        ["80x60"],
        [["10x60"], ["0x59 80"]],
        "80 assignments are waiting for a sequence.",
    ),
    "PileonCommitFailures": Case(
        "allocation",
        [
            f'pileon_commit_failures_total{{JOB, processor="allocator", cause="{cause}"}}'
            for cause in ("refused", "fenced")
        ],
        ["0+12x60", ZERO],
        [[ZERO, "0+12x60"], ["0x55 12x4", ZERO], ["0x48 12x11", ZERO]],
        "The allocator keeps failing to commit (refused).",
        {"processor": "allocator", "cause": "refused"},
    ),
    "PileonDeadLetters": Case(
        "allocation",
        ['pileon_dead_letters_total{JOB, processor="intake"}'],
        [JUST_NOW],
        [[LONG_AGO], ["7x55 0x4"]],
        "The intake has refused records.",
        {"processor": "intake"},
    ),
    "PileonOversizedMessages": Case(
        "sequencing",
        ['pileon_oversized_messages_total{JOB, topic="sequences"}'],
        [JUST_NOW],
        [[LONG_AGO]],
        "A message was too large for the sequences topic.",
        {"topic": "sequences"},
    ),
    "PileonLedgerFaults": Case(
        "allocation",
        ["pileon_ledger_faults_total{JOB}"],
        [JUST_NOW],
        [[LONG_AGO]],
        "A fault in Pileon rolled a site's ledger back.",
    ),
    "PileonSolverFallbacks": Case(
        "sequencing",
        ['pileon_solver_failures_total{JOB, cause="overran"}'],
        [JUST_NOW],
        [[LONG_AGO]],
        "Solves of RELEASE-sequencing gave way to the fallback (overran).",
        {"cause": "overran"},
    ),
    "PileonOrderWaitingLong": Case(
        "allocation",
        ['pileon_oldest_wait_seconds{JOB, partition="2"}'],
        ["600+60x60"],
        [["0+60x60"]],
        "An order on partition 2 has waited 1h 10m 0s.",
        {"partition": "2"},
    ),
    "PileonIdleStations": Case(
        "allocation",
        [
            'pileon_idle_stations{JOB, partition="0"}',
            *(f'pileon_backlog_orders{{JOB, partition="{n}"}}' for n in "01"),
        ],
        ["2x60", "40x60", ZERO],
        [["2x60", ZERO, "40x60"], [ZERO, "40x60", ZERO], [JUST_NOW, "40x60", ZERO]],
        "Stations on partition 0 have no work while orders wait.",
        {"partition": "0"},
    ),
    "PileonStationNotAnswering": Case(
        "allocation",
        ['pileon_oldest_unanswered_seconds{JOB, partition="1"}'],
        ["0x50 60+60x9"],
        [["20x60"]],
        "A station on partition 1 has not accepted a revision.",
        {"partition": "1"},
    ),
    "PileonStalledStation": Case(
        "allocation",
        ['pileon_stalled_stations{JOB, partition="1"}'],
        ["0x50 1x9"],
        [[ZERO], ["0x40 1x5 0x14"]],
        "A station on partition 1 has work and is silent.",
        {"partition": "1"},
    ),
    "PileonOrdersAtRisk": Case(
        "allocation",
        ['pileon_orders_at_risk{JOB, partition="1"}'],
        ["0x50 300x9"],
        [[ZERO], ["0x57 300x2"]],
        "300 orders on partition 1 are expected to be late.",
        {"partition": "1"},
    ),
    "PileonLowPileOn": Case(
        "allocation",
        ["pileon_picked_units_total{JOB}", "pileon_confirmed_visits_total{JOB}"],
        ["0+24x60", "0+20x60"],
        [["0+80x60", "0+20x60"], ["0+1x60", "0+1x60"], [ZERO, ZERO]],
        "A rack visit yields only 1.2 units.",
    ),
}


def unit_test(name, history, fires, release="pileon", namespace=NAMESPACE, **labels):
    case, rule = CASES[name], RULES[name]
    job = f"{release}-{case.service}"

    def place(series):
        series = series.replace("JOB", f'WHERE, job="{job}"').replace("RELEASE", release)
        return series.replace("WHERE", f'namespace="{namespace}"')

    alert = {
        "exp_labels": {"job": job, "namespace": namespace} | case.labels | rule["labels"] | labels,
        "exp_annotations": {
            "summary": place(case.summary),
            "runbook": f"docs/alerts.md#{name.lower()}",
        },
    }
    inputs = zip(map(place, case.series), history, strict=True)
    return {
        "interval": "1m",
        "input_series": [{"series": series, "values": values} for series, values in inputs],
        "alert_rule_test": [{"alertname": name, "eval_time": "60m", "exp_alerts": [alert] * fires}],
    }


@pytest.fixture
def run_tests(promtool, tmp_path):
    def run(rules, tests):
        (tmp_path / "rules.yaml").write_text(yaml.safe_dump(rules))
        suite = {"rule_files": ["rules.yaml"], "evaluation_interval": "1m", "tests": tests}
        (tmp_path / "tests.yaml").write_text(yaml.safe_dump(suite))
        for words in (["check", "rules", "rules.yaml"], ["test", "rules", "tests.yaml"]):
            done = subprocess.run([promtool, *words], cwd=tmp_path, capture_output=True, text=True)
            assert done.returncode == 0, done.stdout + done.stderr

    return run


@pytest.mark.parametrize("name", RULES)
def test_an_alert_fires_and_stays_quiet(run_tests, name):
    """Under Compose, a series has no namespace; to Prometheus, that is an empty one."""
    firing = unit_test(name, CASES[name].fires, True, namespace="")
    del firing["alert_rule_test"][0]["exp_alerts"][0]["exp_labels"]["namespace"]
    quiet = [unit_test(name, history, False, namespace="") for history in CASES[name].quiet]
    assert quiet
    run_tests({"groups": [{"name": "pileon", "rules": [RULES[name]]}]}, [firing, *quiet])


def test_promtool_finds_no_fault_in_the_file(promtool):
    done = subprocess.run([promtool, "check", "rules", "--lint-fatal", SOURCE], capture_output=True)
    assert done.returncode == 0, done.stderr
    assert f"{len(RULES)} rules found" in done.stdout.decode()


def test_a_wrong_expectation_fails(run_tests):
    wrong = unit_test("PileonDeadLetters", CASES["PileonDeadLetters"].fires, False)
    with pytest.raises(AssertionError, match="PileonDeadLetters"):
        run_tests(yaml.safe_load(SOURCE.read_text()), [wrong])


def test_the_charts_rules_watch_their_own_release_alone(helm, run_tests):
    release = helm.render("production", "north")
    assert release.one("Service", "allocation")["metadata"]["name"] == "north-pileon-allocation"
    tests = []
    for name in RULES:
        # Two other releases must neither add an alert nor, by being up, hide ours.
        test = unit_test(name, CASES[name].fires, True, "north-pileon")
        theirs = CASES[name].quiet[0] if name == "PileonDown" else CASES[name].fires
        for other in (("south-pileon", NAMESPACE), ("north-pileon", "elsewhere")):
            test["input_series"] += unit_test(name, theirs, False, *other)["input_series"]
        tests.append(test)
    run_tests(release.one("PrometheusRule")["spec"], tests)


def test_the_chart_can_move_a_threshold_drop_an_alert_and_add_labels(helm, run_tests):
    rules = helm.render("everything").one("PrometheusRule")["spec"]
    assert rules["groups"][0]["rules"][3]["expr"].endswith(") > 2000000")
    run_tests(
        rules,
        [
            unit_test(name, CASES[name].fires, name == "PileonDown", "planner", team="logistics")
            for name in ("PileonDown", "PileonInputLag", "PileonLowPileOn")
        ],
    )


def test_every_alert_has_an_entry_in_the_runbook():
    runbook = (ROOT / "docs" / "alerts.md").read_text(encoding="utf-8")
    assert re.findall(r"^### (\w+)$", runbook, re.MULTILINE) == list(RULES)
