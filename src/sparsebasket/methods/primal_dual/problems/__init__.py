"""What lets the solver work on any problem, through the problem's own NumPy functions."""
