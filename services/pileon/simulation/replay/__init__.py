"""A user's own orders, stock and pick log, made into a shift."""
