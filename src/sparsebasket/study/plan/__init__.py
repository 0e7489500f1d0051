"""Planning turns the config into cases, and the cases that are out of date into jobs.

`config` checks what `reading` has read, and `experiment` expands each block into cases. `backlog`
finds the cases that need pricing, and `batches` packs them into jobs. The rules ask `plan`.
"""
