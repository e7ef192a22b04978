"""Compile every kernel into the cache, so that no service or command has to when it starts."""

from pileon.planner import pipeline
from pileon.solvers import sequencing
from pileon.solvers.allocation import large_waves

pipeline.warm_up()
sequencing.warm_up()
large_waves.warm_up()
