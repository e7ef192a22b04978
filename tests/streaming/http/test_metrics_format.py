import pytest
from httpx2 import ASGITransport, AsyncClient

from pileon.streaming.http.routes import service_app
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
    app = service_app(Service(Settings(), [], lambda: None))
    async with AsyncClient(transport=ASGITransport(app), base_url="http://pileon") as client:
        answer = await client.get("/metrics", headers={"accept": accept})
    assert answer.headers["content-type"].startswith(content_type)
    assert "pileon_ready 0" in answer.text
    assert answer.text.endswith(ending)
