"""Compile every kernel into the cache, so that no service has to when it starts."""

from pileon.planner import scheduler
from pileon.solvers import sequencing

scheduler.warm_up()
sequencing.warm_up()
