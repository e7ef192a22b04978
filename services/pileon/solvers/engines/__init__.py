"""What both solvers run on: compiled kernels and CP-SAT."""
