"""Figures. Each function takes an experiment's rows, and returns a `Drawing`."""
