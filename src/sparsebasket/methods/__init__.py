"""The pricing methods. `registry.py` lists them, and `declaration.py` says what one is."""
