import pytest

from pileon.streaming.http.routes import Routes
from pileon.streaming.service import Service
from pileon.streaming.settings import Settings


@pytest.mark.parametrize(
    ("accept", "content_type", "ending"),
    [
        ("*/*", "text/plain; version=0.0.4", "\n"),
        ("text/plain;version=1.0.0;q=0.6,*/*;q=0.1", "text/plain; version=1.0.0", "\n"),
        ("application/openmetrics-text;version=1.0.0", "application/openmetrics-text", "# EOF\n"),
    ],
)
async def test_metrics_come_in_the_format_asked_for(accept, content_type, ending):
    scope = {"type": "http", "method": "GET", "raw_path": b"/metrics", "query_string": b""}
    sent = []

    async def send(packet):
        sent.append(packet)

    routes = Routes(Service(Settings(), [], lambda: None))
    await routes(scope | {"headers": [(b"accept", accept.encode())]}, None, send)
    assert dict(sent[0]["headers"])[b"content-type"].decode().startswith(content_type)
    assert b"pileon_ready 0" in sent[1]["body"]
    assert sent[1]["body"].decode().endswith(ending)
