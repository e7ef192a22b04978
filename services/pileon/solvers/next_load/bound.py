"""What no load of the whole wave can beat."""

import numpy as np

from pileon.solvers.next_load.tables import Reals, Tables


def most_worth(tables: Tables) -> Reals:
    """For 0, 1, 2, ... faces, a worth that no load on so many exceeds.

    An order's worth is spread over its units, and each face may give its units to the dearest.
    """
    lines, stock = tables.lines, tables.stock
    order = lines.row_of_entries()
    price = tables.worth[order] / tables.order_units()[order]
    ranked = np.lexsort((-price, lines.column))
    units = np.concatenate(([0], lines.quantity[ranked].cumsum()))
    worth = np.concatenate(([0], (price * lines.quantity)[ranked].cumsum()))
    first, end = (np.searchsorted(lines.column[ranked], stock.column + n) for n in (0, 1))
    given = np.minimum(units[first] + stock.quantity, units[end])
    gains = np.bincount(stock.row_of_entries(), np.interp(given, units, worth) - worth[first])
    running = np.concatenate(([0.0], np.sort(gains)[::-1].cumsum()))
    return running.clip(max=float(tables.worth.sum()))
