"""The workflow's code, in four stages.

`config` turns a config into experiments and cases, and `jobs` packs the cases into chunks and
prices them. `compare` sets the results beside their references, and `present` makes tables and
figures.
"""
