"""The gauges that describe sites. They are computed when Prometheus asks for them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import get_args

from pileon.ledger import Summary
from pileon.streaming.monitoring.metrics import Metrics
from pileon_contracts import NoticeKind


def set_site_gauges(metrics: Metrics, partitions: Mapping[int, Sequence[Summary]]) -> None:
    """A partition that is not given loses its series, so that no stale figure is shown."""
    for gauge, of_site, combine in (
        (metrics.sites, lambda _: 1, sum),
        (metrics.backlog, lambda site: site.waiting_orders, sum),
        (metrics.oldest_wait, lambda site: site.oldest_wait_seconds, max),
        (metrics.open_stations, lambda site: site.open_stations, sum),
        (metrics.idle_stations, lambda site: site.idle_stations, sum),
        (metrics.unanswered, lambda site: site.unanswered_stations, sum),
        (metrics.stalled, lambda site: site.stalled_stations, sum),
        (metrics.oldest_unanswered, lambda site: site.oldest_unanswered_seconds, max),
    ):
        gauge.clear()
        for partition, sites in partitions.items():
            gauge.labels(partition).set(combine([0, *map(of_site, sites)]))
    metrics.open_notices.clear()
    for partition, sites in partitions.items():
        kinds = Counter(notice.kind for site in sites for notice in site.notices)
        for kind in get_args(NoticeKind):
            metrics.open_notices.labels(partition, kind).set(kinds[kind])
