"""Compile every kernel into the cache, so that no service has to when it starts."""

from pileon.scheduling.waves import job as solving
from pileon.solvers import sequencing

solving.warm_up()
sequencing.warm_up()
