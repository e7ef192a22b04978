import pytest
from structlog.testing import capture_logs

from pileon.model import InputError
from pileon.streaming.gateway.access import Access
from pileon.streaming.settings import Settings
from tests.streaming.gateway.sandboxes import S1, event, rows, running_sandbox

TOKENS = "#\nsecret-all *\n\nsecret-site berlin\nsecret-s1  berlin/s1\nsecret-odd a%2Fb/c%20d\n"
ORDER = event("order.placed", order_id="o1", lines=rows(A=1), station_id="s1")


def opened(station_id, site_id="berlin"):
    return event("station.opened", site_id, station_id=station_id, bins=1, protocol="guided")


@pytest.fixture(scope="module")
def gateway(tmp_path_factory):
    (path := tmp_path_factory.mktemp("gateway") / "tokens").write_text(TOKENS)
    with running_sandbox(gateway_tokens_file=path) as client:
        events = [ORDER, opened("s1"), opened("s2"), opened("s1", "paris"), opened("c d", "a/b")]
        assert ask(client, "secret-all", "/v1/events", events).status_code == 202
        yield client


def ask(gateway, token, path, body=None):
    headers = {"authorization": f"Bearer {token}"} if token else {}
    return gateway.request("POST" if body else "GET", path, json=body, headers=headers)


@pytest.mark.parametrize(
    ("token", "path", "body", "status"),
    [
        (None, S1, None, 401),
        (None, "/v1/events", ORDER, 401),
        (None, "/v1/sites/berlin/orders/o1", None, 401),
        *((None, f"{S1}/{route}", {"a": 1}, 401) for route in ("start", "confirm", "cleared")),
        (None, f"{S1}/screen", None, 200),
        (None, "/readyz", None, 200),
        ("secret", S1, None, 401),
        ("secret-site", S1, None, 200),
        ("secret-site", "/v1/sites/berlin/orders/o1", None, 200),
        ("secret-site", "/v1/sites/paris/stations/s1", None, 403),
        ("secret-site", "/v1/events", [ORDER, opened("s1", "paris")], 403),
        ("secret-s1", S1, None, 200),
        ("secret-s1", "/v1/events", opened("s1"), 202),
        ("secret-s1", "/v1/events", opened("s2"), 403),
        ("secret-s1", "/v1/events", ORDER, 403),
        ("secret-s1", "/v1/sites/berlin/orders/o1", None, 403),
        ("secret-s1", "/v1/sites/paris/stations/s1", None, 403),
        ("secret-s1", "/v1/sites/berlin/stations/s2/start", {"rack_id": "r1"}, 403),
        ("secret-odd", "/v1/sites/a%2Fb/stations/c%20d", None, 200),
    ],
)
def test_a_token_does_only_the_work_of_its_scope(gateway, token, path, body, status):
    assert ask(gateway, token, path, body).status_code == status


def test_no_token_reaches_a_log_a_metric_or_an_answer(gateway):
    with capture_logs() as logs:
        answers = [
            ask(gateway, "secret-x", f"{S1}?token=secret-s1"),
            ask(gateway, "secret-odd", S1),
        ]
    assert [entry["status"] for entry in logs] == [401, 403]
    assert answers[0].headers["www-authenticate"] == "Bearer"
    assert "secret" not in str([logs, gateway.get("/metrics").text, *(a.text for a in answers)])


@pytest.mark.parametrize(
    "text",
    ["", "secret\n", "secret a b\n", "secret a/b/c\n", "secret a/*\n", "secret a\nsecret b\n"],
)
def test_a_bad_tokens_file_stops_the_start_without_being_quoted(tmp_path, text):
    (path := tmp_path / "tokens").write_text(text)
    with pytest.raises(InputError, match="PILEON_GATEWAY_TOKENS_FILE") as raised:
        Access(Settings(gateway_tokens_file=path))
    assert "secret" not in str(raised.value)


def test_without_tokens_the_gateway_does_not_listen_beyond_loopback():
    with pytest.raises(InputError, match="only on loopback"):
        Access(Settings(http_host="0.0.0.0"))


def test_without_tokens_the_gateway_refuses_other_sites_pages():
    with running_sandbox() as gateway:
        own = str(gateway.base_url).rstrip("/")
        for headers, status in (
            ({"origin": "http://shop.example"}, 403),
            ({"origin": "null"}, 403),
            ({"origin": "http://127.0.0.1:1"}, 403),
            ({"sec-fetch-site": "cross-site"}, 403),
            ({"host": "shop.example:8082", "origin": "http://shop.example:8082"}, 403),
            ({"origin": own, "sec-fetch-site": "same-origin"}, 202),
            ({"host": "localhost:8082"}, 202),
        ):
            assert gateway.post("/v1/events", json=ORDER, headers=headers).status_code == status
