"""The floor: orders, robots, pickers, and the score."""
