"""The numbers behind a wave's load. All were chosen in simulated shifts."""

# What an order is worth.
EXTRA_LINE = 1.3
"""What each line after the first adds, since an order's lines must meet at one station."""
RARITY = 0.6
"""A line's worth falls with this power of the number of faces that could supply it."""
BULK = 0.5
"""And rises with this power of its quantity."""
MOST_URGENCY = 3.0
"""What the factor on an order's worth has gained by the time that the order is required."""
URGENCY_SECONDS = 700.0
"""This long before then, it has gained a quarter of that."""
AGEING_SECONDS = 3600.0
"""The factor also gains 1 for each such span that the order has waited."""

# How large a load is.
SHARE_OF_BACKLOG = 0.25
"""A load that would take more of the backlog's units is made smaller, by up to half."""
LOADS_IN_A_DEEP_BACKLOG = 5
"""From a shallower backlog, a station that still has work takes less than a full load."""
LEAST_UNITS_PER_BIN = 1.5

# How long to look.
ROUNDS = 1_000
ROUNDS_FOR_RIVALS = 200
"""When the load comes from a wave's allocation, and the search only looks for other faces."""
SHARE_FOR_ALLOCATION = 0.6
SHARE_FOR_SEARCH = 0.35
SHARE_FOR_DECIDING = 0.35
"""Each is of the time that is left. They bind on thousands of orders, when a station is waiting."""
RIVALS = 8
"""How many faces CP-SAT may choose from, beside the search's own."""
DECIDING_WORK = 0.05
"""CP-SAT's limit, in its own deterministic seconds."""
