"""With the visits known, CP-SAT finishes the orders early: first those that are due soonest."""
