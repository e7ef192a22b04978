"""The small parts of a site, which know nothing of each other."""
