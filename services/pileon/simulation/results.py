"""What a simulated shift measured. Times are simulated seconds."""

from collections.abc import Mapping
from dataclasses import dataclass, field

Described = dict[str, str | int | float]


@dataclass(frozen=True, slots=True)
class Sample:
    """Running totals at one moment, counted from the end of the warm-up."""

    seconds: float
    orders_finished: int
    visits: int
    backlog: int
    """Orders that have arrived and are neither finished nor cancelled."""


@dataclass(frozen=True, slots=True, kw_only=True)
class PolicyResult:
    """One policy's figures for the counted orders. A ratio or a time of no cases is 0."""

    orders_finished: int = 0
    units_picked: int = 0
    visits: int = 0
    late_orders: int = 0
    """Finished after their due time, or overdue and unfinished at the end."""
    visits_per_order: float = 0.0
    pile_on: float = 0.0
    """Units picked per visit."""
    orders_per_hour: float = 0.0
    cycle_seconds_median: float = 0.0
    """From an order's arrival to its last pick."""
    cycle_seconds_p95: float = 0.0
    longest_wait_seconds: float = 0.0
    """From an order's arrival until a station was given it, or until the end."""
    station_idle_share: float = 0.0
    """The part of the stations' time, from 0 to 1, spent neither picking nor changing racks."""
    short_picks: int = 0
    orders_cancelled: int = 0
    orders_amended: int = 0
    units_expired: int = 0
    """Units that expired on the racks."""
    revision_wait_share: float = 0.0
    """The part of the stations' time spent stopped at a revision that they cannot follow."""
    call_wait_share: float = 0.0
    """The part of the stations' time with no rack called, although orders were waiting."""
    rack_wait_share: float = 0.0
    """The part of the stations' time spent waiting for a rack that had been called."""
    revisions: int = 0
    crossed_share: float = 0.0
    """The part of the revisions that altered a visit which their station had begun."""
    metres_per_order: float = 0.0
    """How far robots drove, with a rack or without. It is measured only on a grid."""
    robot_seconds_per_order: float = 0.0
    """A robot's time runs from when it sets out until it has put its rack down again."""
    distance_weight: float = 0.0
    """What a second's drive cost a rule, in units that the backlog wants."""
    reserve_seconds: float = 0.0
    """How long before its due time the patient rule stopped holding an order back."""
    racks_ahead: int = 0
    """How many racks a station could have on their way or queueing."""
    calls_after_change: bool = False
    """Whether a rule called each rack at the end of a rack change, and not at its start."""
    orders_unfinished: int = 0
    """Counted orders that were neither finished nor cancelled when the run stopped."""
    orders_never_arrived: int = 0
    """The orders of a file that were still to come at the end."""
    notices: Mapping[str, int] = field(default_factory=dict)
    """How many notices of each kind Pileon raised, the warm-up included."""
    timeline: tuple[Sample, ...] = ()
    unmeasured: tuple[str, ...] = ()
    """The fields that mean nothing, because a pick log does not show them."""


@dataclass(frozen=True, slots=True)
class FleetTrial:
    robots: int
    orders_per_hour: float


@dataclass(frozen=True, slots=True)
class FleetSize:
    robots: int | None
    """The fewest robots that keep nearly all of the throughput, or `None` if none were enough."""
    unbounded_orders_per_hour: float
    trials: tuple[FleetTrial, ...]
    """From the smallest fleet to the largest."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Comparison:
    """Several policies on the same warehouse, orders and seed."""

    scenario: Mapping[str, str | int | float] = field(default_factory=dict)
    """The settings of the run, by name: `hours`, `stations`, `seed` and so on."""
    policies: Mapping[str, PolicyResult]
    """By name. With several seeds, each figure is their mean."""
    runs: Mapping[str, tuple[PolicyResult, ...]] = field(default_factory=dict)
    """By policy, the result of each seed, if there were several."""
    assumptions: tuple[str, ...] = ()
    """Sentences that say what was assumed about a user's files."""
    round_trip_seconds: float = 0.0
    """A robot's time for a visit apart from its stay at the station, where that is not measured."""
    stations_enough: int | None = None
    """How many stations Pileon needs in the busiest hour, if orders have arrival times."""
    fleets: Mapping[str, FleetSize] = field(default_factory=dict)
    """By policy, if fleets were sized."""
