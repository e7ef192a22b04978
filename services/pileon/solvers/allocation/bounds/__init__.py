"""Lower bounds on the violations and the racks. The search ends when a bound meets its answer."""
