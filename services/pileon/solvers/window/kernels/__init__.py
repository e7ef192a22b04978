"""The compiled search for the racks of a window."""
