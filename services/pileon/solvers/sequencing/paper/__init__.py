"""The paper's formulations of sequencing, and its ways of solving them."""
