"""One wave from end to end: allocate, then sequence every station."""
