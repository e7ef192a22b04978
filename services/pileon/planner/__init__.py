"""What to do about a site: when to plan, what a solver is offered, and what is issued."""
