"""From the text of a config to experiments and their cases.

`reading` merges the config's layers, `study` checks the result, and `experiment` expands each
block.
"""
