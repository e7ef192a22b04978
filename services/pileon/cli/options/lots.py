"""The options that say which lots may be picked."""

from __future__ import annotations

from datetime import datetime
from typing import TYPE_CHECKING

import click

from pileon.cli.options.base import option_group

if TYPE_CHECKING:
    from pileon.model.lots import Freshness

DAY = click.DateTime(["%Y-%m-%d", "%Y-%m-%dT%H:%M:%S%z", "%Y-%m-%dT%H:%M:%S"])


def _freshness(
    as_of: datetime | None, shelf_life_days: float | None, expiry_slack_days: float | None
) -> Freshness:
    from pileon.model.lots import EXPIRY_SLACK_DAYS, Freshness, today

    slack = EXPIRY_SLACK_DAYS if expiry_slack_days is None else expiry_slack_days
    return Freshness(as_of or today(), shelf_life_days or 0, slack)


lot_options = option_group(
    "freshness",
    _freshness,
    click.option(
        "--as-of",
        type=DAY,
        metavar="YYYY-MM-DD",
        help="The day of picking. Stock that expires by then is left out.  [default: today]",
    ),
    click.option(
        "--shelf-life-days",
        type=float,
        envvar="PILEON_SHELF_LIFE_DAYS",
        metavar="N",
        help="Also leave out stock with less than this left.  [default: 0]",
    ),
    click.option(
        "--expiry-slack-days",
        type=float,
        envvar="PILEON_EXPIRY_SLACK_DAYS",
        metavar="N",
        help="Lots that expire this close together are as good as one another.  [default: 30]",
    ),
)
