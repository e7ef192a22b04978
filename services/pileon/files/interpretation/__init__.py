"""What the rows of an export say: which of them are to be picked, and how many units each is."""
