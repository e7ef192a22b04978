"""Events in, events and state changes out, with no I/O."""
