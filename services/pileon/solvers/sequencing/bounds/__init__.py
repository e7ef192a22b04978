"""Lower bounds on the visits."""
