import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from urllib.parse import quote

import pytest

from pileon.streaming.gateway.bodies import MAX_BODY_BYTES
from tests.streaming.gateway.sandboxes import (
    S1,
    SHORT_WAITS,
    event,
    one_order,
    rows,
    running_sandbox,
)


@pytest.fixture
def gateway():
    with running_sandbox() as client:
        yield client


@pytest.fixture(scope="module")
def shared():
    with running_sandbox() as client:
        yield client


def refusal(answer):
    return answer.status_code, answer.json()["error"].partition(":")[0]


def test_an_order_is_picked_although_every_request_is_sent_twice(gateway):
    gateway.tell(*one_order())
    start = {"rack_id": gateway.next_rack()}
    first, second = (gateway.post(f"{S1}/start", json=start).json() for _ in range(2))
    assert first["visit"] == second["visit"] == gateway.get(S1).json()["visit"]
    for _ in range(2):
        task = gateway.post(f"{S1}/confirm", json={"visit_id": first["visit"]["visit_id"]}).json()
        assert (task["visit"], "answers" in task) == (None, False)
    assert gateway.status("o1", "picked")["to_return"] == []
    assert refusal(gateway.post(f"{S1}/start", json=start)) == (409, "not_wanted")
    assert gateway.said == []
    assert 'route="start_visit",status="409"} 1.0' in gateway.get("/metrics").text


def test_a_short_pick_leads_to_a_bin_that_is_cleared(gateway):
    gateway.tell(*one_order())
    visit = gateway.post(f"{S1}/start", json={"rack_id": gateway.next_rack()}).json()["visit"]
    pick = {"order_id": "o1", "bin": 1, "sku": "A", "quantity": 1, "missing": 1}
    wrong = {"visit_id": visit["visit_id"], "picks": [pick | {"sku": "Z"}]}
    assert refusal(gateway.post(f"{S1}/confirm", json=wrong)) == (409, "not_asked")
    assert gateway.post(f"{S1}/confirm", json=wrong | {"picks": [pick]}).status_code == 200
    (entry,) = gateway.wait_for(S1, lambda task: task["clear"])["clear"]
    for _ in range(2):
        assert gateway.post(f"{S1}/cleared", json=entry).json()["clear"] == []
    assert gateway.status("o1", "waiting")["reason"] == "out_of_stock"


def test_a_request_with_after_waits_for_a_higher_version():
    with running_sandbox(waits=replace(SHORT_WAITS, for_newer_task=100)) as gateway:
        gateway.tell(event("station.opened", station_id="s1", bins=2, protocol="guided"))
        version = gateway.get(S1).json()["version"]
        with ThreadPoolExecutor() as threads:
            waiting = threads.submit(gateway.get, S1, params={"after": version})
            gateway.tell(event("station.closed", station_id="s1"))
            task = waiting.result().json()
    assert (task["version"], task["open"]) == (version + 1, False)


def test_a_wait_that_times_out_gives_the_same_task(shared):
    shared.tell(event("station.opened", "idle", station_id="s1", bins=2, protocol="guided"))
    task = shared.get(path := "/v1/sites/idle/stations/s1").json()
    assert shared.get(path, params={"after": task["version"]}).json() == task


def test_an_id_may_hold_any_character(shared):
    name = "a/b %41?#ü\n"
    shared.tell(event("station.opened", name, station_id=name, bins=1, protocol="guided"))
    shared.tell(event("order.placed", name, order_id=name, lines=rows(A=1)))
    site = f"/v1/sites/{quote(name, safe='')}"
    assert shared.get(f"{site}/stations/{quote(name, safe='')}").json()["station_id"] == name
    assert shared.get(f"{site}/orders/{quote(name, safe='')}").json()["order_id"] == name


def test_an_event_is_the_same_in_each_mode_of_the_binding(shared):
    placed = event("order.placed", order_id="modes", lines=rows(A=1)) | {"source": "wms ü"}
    attributes = {f"ce-{name}": quote(text) for name, text in placed.items() if name != "data"}
    for request in ({"json": placed["data"], "headers": attributes}, {"json": placed}):
        answer = shared.post("/v1/events", **request)
        assert (answer.status_code, answer.json()) == (202, {"accepted": 1})
        shared.status("modes", "waiting")
    shared.tell(placed | {"data": placed["data"] | {"order_id": "other"}})
    assert "conflict: source 'wms ü' has used the id" in shared.said[-1]


def test_one_bad_event_refuses_its_whole_batch_and_is_named(shared):
    good = event("order.placed", order_id="kept out", lines=rows(A=1))
    answer = shared.post(
        "/v1/events", json=[good, event("order.placed", order_id="o", lines=rows(A="1"))]
    )
    assert answer.status_code == 422
    assert answer.json()["error"] == (
        "invalid_event: data.lines.0.quantity: Input should be a valid integer (at index 1)"
    )
    assert refusal(shared.get("/v1/sites/berlin/orders/kept out")) == (404, "unknown_order")


@pytest.mark.parametrize(
    ("path", "body", "expected"),
    [
        ("/v1/events", b"", (422, "invalid_json")),
        ("/v1/events", b"[" * 5_000, (422, "invalid_json")),
        ("/v1/events", b"\xff", (422, "invalid_encoding")),
        ("/v1/events", json.dumps(event("nothing")), (422, "unknown_type")),
        (
            "/v1/events",
            json.dumps(event("station.task", station_id="s1", version=1)),
            (422, "wrong_topic"),
        ),
        ("/v1/events", b" " * (MAX_BODY_BYTES + 1), (413, "too_large")),
        ("/v1/events", [b" " * MAX_BODY_BYTES, b" "], (413, "too_large")),
        (f"{S1}/start", b'{"rack_id": 7}', (422, "invalid_request")),
        (f"{S1}/start", b'{"rack_id": "r1"}', (404, "unknown_station")),
        (f"{S1}/cleared", b'{"bin": "1", "order_id": "o1"}', (422, "invalid_request")),
    ],
    ids=range(10),
)
def test_a_bad_request_is_refused_with_its_cause(shared, path, body, expected):
    assert refusal(shared.post(path, content=body)) == expected


def test_the_sandbox_has_the_probes_and_the_floor_page(shared):
    shared.tell(event("rack.stocked", "floor", rack_id="r1", stock=rows(A=1)))
    for path in ("/healthz", "/readyz", "/sites/floor/floor", "/sites/floor/floor/live"):
        assert shared.get(path).status_code == 200
    assert all(path.startswith("/v1/") for path in shared.get("/openapi.json").json()["paths"])
