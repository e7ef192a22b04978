"""The gauges that describe sites. They are computed when Prometheus asks for them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple, get_args

from pileon.ledger import Summary
from pileon.planner.cut_offs import SiteForecast
from pileon.processors import Allocator
from pileon.streaming.monitoring.metrics import Metrics
from pileon_contracts import NoticeKind


class SiteFigures(NamedTuple):
    summary: Summary
    forecast: SiteForecast
    backlog_done_seconds: float


def site_figures(allocator: Allocator, now: float) -> list[SiteFigures]:
    figures = []
    for site_id in allocator.site_ids():
        summary, forecast = allocator.summary(site_id, now), allocator.forecast(site_id)
        if summary and forecast:
            done_at = forecast.backlog_done_at.timestamp() if forecast.backlog_done_at else now
            figures.append(SiteFigures(summary, forecast, max(0.0, done_at - now)))
    return figures


def set_site_gauges(metrics: Metrics, partitions: Mapping[int, Sequence[SiteFigures]]) -> None:
    """A partition that is not given loses its series, so that no stale figure is shown."""
    for gauge, of_site, combine in (
        (metrics.sites, lambda _: 1, sum),
        (metrics.backlog, lambda site: site.summary.waiting_orders, sum),
        (metrics.oldest_wait, lambda site: site.summary.oldest_wait_seconds, max),
        (metrics.open_stations, lambda site: site.summary.open_stations, sum),
        (metrics.idle_stations, lambda site: site.summary.idle_stations, sum),
        (metrics.unanswered, lambda site: site.summary.unanswered_stations, sum),
        (metrics.stalled, lambda site: site.summary.stalled_stations, sum),
        (metrics.oldest_unanswered, lambda site: site.summary.oldest_unanswered_seconds, max),
        (metrics.at_risk, lambda site: site.forecast.orders_at_risk, sum),
        (metrics.overdue, lambda site: site.forecast.orders_overdue, sum),
        (metrics.backlog_done, lambda site: site.backlog_done_seconds, max),
        (metrics.stations_needed, lambda site: site.forecast.stations_needed or 0, sum),
        (metrics.forecast_rate, lambda site: site.forecast.orders_per_hour, sum),
    ):
        gauge.clear()
        for partition, sites in partitions.items():
            gauge.labels(partition).set(combine([0, *map(of_site, sites)]))
    metrics.open_notices.clear()
    for partition, sites in partitions.items():
        kinds = Counter(notice.kind for site in sites for notice in site.summary.notices)
        for kind in get_args(NoticeKind):
            metrics.open_notices.labels(partition, kind).set(kinds[kind])
