"""What the events about lots mean: their dates, their blocks, and the orders that have them."""

from collections.abc import Iterable

from pileon.ledger.orders import transitions
from pileon.ledger.site import Site
from pileon.ledger.spelling import nearest
from pileon.ledger.stock.lots import item_in, written
from pileon.ledger.storage.entities import Stamp
from pileon.model.items import item_of
from pileon_contracts import LotBlocked, LotUnblocked, Stock, StockAdjusted


def take_dates(
    site: Site, rack_id: str, rows: Iterable[Stock | StockAdjusted], *, counts: bool
) -> None:
    """Before the rows' stock is taken. `counts` if they are the rack's latest count."""
    dates: dict[str, float] = {}
    for row in rows:
        if row.expires_at:
            item, moment = item_in(row), row.expires_at.timestamp()
            dates[item] = min(moment, dates.get(item, moment))
    for item, moment in dates.items():
        if not site.lots.date(item, moment, rack_id, site.now, counts=counts):
            lot = site.state.lots[item]
            detail = (
                f"Rack {rack_id} has {item} until {written(moment)}, but rack {lot.dated_by} until "
                f"{written(site.lots.expires_at(item))}, which stands. Count the wrong one."
            )
            site.notify("ignored_event", ("date", item), detail, rack_id=rack_id, sku=item)


def switch(site: Site, data: LotBlocked | LotUnblocked, stamp: Stamp) -> bool:
    item, blocked = item_of(data.sku, data.lot), isinstance(data, LotBlocked)
    what = f"{'A block' if blocked else 'An unblock'} of {item}"
    if not site.lots.switch(item, stamp, blocked=blocked):
        state = "blocked" if site.state.lots[item].blocked else "unblocked"
        detail = (
            f"{what} was ignored, as it is dated before the last one. The lot stays {state}: send "
            "it again if that is wrong, and check the sender's clock."
        )
        site.notify("ignored_event", ("block", item), detail, sku=item)
        return False
    site.notices.clear("ignored_event", ("block", item), site.now)
    if (meant := nearest(item, site.levels.lots.get(data.sku, ()))) != item:
        detail = f"{what} concerns no stock, but the racks have {meant}. Check the spelling."
        site.notify("ignored_event", ("block", item), detail, sku=item)
    keep_up(site)
    return True


def keep_up(site: Site) -> None:
    """Stop the lots whose time has come, and recall stopped lots from unfinished orders."""
    if stopped := site.lots.take_stopped(site.now):
        site.agenda.note_change()
        for name in sorted(site.census.with_lots):
            if not stopped.isdisjoint((order := site.state.orders[name]).contents):
                transitions.look_again(site, order)
