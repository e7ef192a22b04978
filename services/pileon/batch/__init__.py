"""Plans for a whole problem at once, as from files. The services use nothing in this package."""
