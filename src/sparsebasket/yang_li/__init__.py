"""Algorithm 1 of Yang and Li. Start with `algorithm.py`."""
