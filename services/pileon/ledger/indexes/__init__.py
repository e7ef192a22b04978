"""The small parts that a site is made of."""
