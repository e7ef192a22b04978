"""Which lots orders get. The solvers see only names of stock, and never a lot."""
