"""Compile every kernel into the cache, so that no service has to when it starts."""

from pileon.planner import pipeline
from pileon.solvers import sequencing

pipeline.warm_up()
sequencing.warm_up()
