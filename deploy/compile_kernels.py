"""Compile every kernel into the cache, so that no service has to when it starts."""

from pileon import sequencing
from pileon.ledger import solving

solving.warm_up()
sequencing.warm_up()
