"""Numerical tools that know no option."""
