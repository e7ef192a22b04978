"""In which order a station's racks arrive, and what goes into which bin."""
