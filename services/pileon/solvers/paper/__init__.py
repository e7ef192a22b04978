"""The methods of Valle and Beasley, for comparison with `auto`. docs/paper.md maps the paper."""
