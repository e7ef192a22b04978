"""The Python side of the compiled search for few visits."""
