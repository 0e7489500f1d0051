"""The workflow's code, in four stages.

`config` turns a config into experiments and cases, and `jobs` packs the cases into chunks and
prices them. `compare` sets the results beside their references, and `present` makes tables and
figures. The stages share `seeds.py` and `view.py`. The default profile calls `profile.py`, and its
earlier copies do so through `plan.py`.
"""
