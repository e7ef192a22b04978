"""The compiled search. A change to any file here recompiles it."""
