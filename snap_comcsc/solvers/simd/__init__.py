"""Compilation, vector values and maths that both solvers use."""
