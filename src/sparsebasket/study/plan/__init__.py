"""From the config to cases, their costs and their paths."""
