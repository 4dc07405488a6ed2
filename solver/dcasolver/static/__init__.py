"""Solvers for a fixed demand, and the bundled instances."""
