"""The aligned-grid method, and the full grid that shares its solver. Start with `method.py`."""
