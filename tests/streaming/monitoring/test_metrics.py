from load.services import metric_total
from pileon.model import CpSatOutcome, Status
from pileon.processors import Intake
from pileon.processors.observations import CpSatSolved, EventSeen, Issued, Sequenced, Solved
from pileon.processors.protocol import Record
from pileon.streaming.monitoring.metrics import Metrics
from pileon_contracts import Topic
from tests.contracts.bad_records import order


def rendered(*observations):
    metrics = Metrics()
    metrics.observe("any", 0, observations)
    return metrics.render().decode()


def test_each_observation_lands_in_its_metrics():
    text = rendered(
        Solved("allocation", Status.FEASIBLE, seconds=0.75, best=10, lower_bound=8),
        Solved("sequencing", Status.OPTIMAL, seconds=0.25, best=5, lower_bound=5),
        CpSatSolved("sequencing", CpSatOutcome.IMPROVED),
        Issued("site", "s1", "a1", 1, orders=20, racks=7, called=("r1",), reason="idle"),
        Issued("site", "s1", "a1", 2, orders=19, racks=6, called=(), reason="mishap"),
        Sequenced(visits=8, revisits=1, units=36),
        Sequenced(visits=0, revisits=0, units=0),
        EventSeen("unknown", "dead_letter", "orders[0]@4 internal_error: KeyError()"),
        EventSeen("unknown", "dead_letter", "orders[0]@5 unknown_type: 'internal_error: no'"),
    )
    expected = {
        "solve_seconds_sum": 1,
        "solve_gap_sum": 0.2,
        "assignments_total": 1,
        "assigned_orders_total": 20,
        "assigned_racks_total": 7,
        "revisions_total": 1,
        "sequenced_visits_total": 8,
        "sequenced_revisits_total": 1,
        "sequenced_units_total": 36,
        "pile_on_sum": 4.5,
        "pile_on_count": 1,
        "dead_letters_total": 2,
        "ledger_faults_total": 1,
    }
    assert {name: metric_total(text, f"pileon_{name}") for name in expected} == expected
    assert metric_total(text, "pileon_solves_total", stage="allocation", status="feasible") == 1
    assert metric_total(text, "pileon_solves_total", stage="allocation", status="optimal") == 0
    assert metric_total(text, "pileon_cpsat_solves_total", outcome="improved") == 1


def test_no_text_from_a_record_becomes_a_label():
    intake = Intake()
    for number in range(50):
        word = f"marked{number}"
        good = order({"site_id": word, "order_id": word}, id=word, source=word)
        for value in (good, order(type=word), order(type=f"pileon.order.placed.v{number + 2}")):
            intake.handle(Record(Topic.ORDERS, 0, number, 0.0, word.encode(), value), 0.0)
    text = rendered(*intake.drain().observations)
    assert "marked" not in text
    assert text.count("\npileon_events_total{") == 2
    assert metric_total(text, "pileon_events_total", type="unknown", outcome="dead_letter") == 100
