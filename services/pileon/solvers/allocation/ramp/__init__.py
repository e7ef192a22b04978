"""A search for large waves in which every order must go. A change to any file here recompiles it.

Taking racks away from a complete plan leaves so few orders unplaced that no new rack can gain much,
and the search is stuck. This one works from below: it places the most orders that too few racks can
serve, and allows more racks little by little, until no order is left.
"""
