"""From rows to tables and figures. `config/catalogue.py` declares the built-in ones."""
