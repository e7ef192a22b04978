"""The indexes and queues that keep track of a site's entities."""
