"""The bin rule, for code that plans ahead by each order's first and last visit.

An order holds a bin from its first visit to its last. No more orders than bins are open between
two visits, and the Δ orders of a visit share one bin that Ω does not hold. `Bench` follows the same
rule visit by visit.
"""

ALREADY_OPEN = -1
"""The first visit of an order that is in a bin before visit 0."""


def visit_fits(bins: int, *, delta: int, phi: int, omega: int) -> bool:
    """Whether a visit can have that many orders in each of its sets. Θ only frees bins."""
    return omega + max(phi, min(delta, 1)) <= bins


def gaps_held(first: int, last: int) -> range:
    """The visits after which the order is open."""
    return range(max(first, 0), last)


def visits_in_omega(first: int, last: int) -> range:
    return range(first + 1, last)


class BinTimetable:
    """The bins that are held between and during a row of visits, which count from 0."""

    def __init__(self, bins: int, visits: int, *, delta_everywhere: bool = False) -> None:
        """`delta_everywhere` keeps a bin for Δ at every visit."""
        self._bins = bins
        self._has_delta = [delta_everywhere] * visits
        self._held_after = [0] * visits
        self._held_during = [int(delta_everywhere)] * visits

    def has_room(self, first: int, last: int) -> bool:
        if first == last:
            return self._has_delta[first] or self._held_during[first] < self._bins
        return (
            self._bins not in self._held_after[max(first, 0) : last]
            and self._bins not in self._held_during[first + 1 : last]
        )

    def hold(self, first: int, last: int) -> None:
        """Enter an order for which there is room."""
        if first == last and not self._has_delta[first]:
            self._has_delta[first] = True
            self._held_during[first] += 1
        for visit in gaps_held(first, last):
            self._held_after[visit] += 1
            self._held_during[visit] += visit > first
