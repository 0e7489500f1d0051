"""What Snakemake's jobs are given, and what they do.

While Snakemake plans, `chunks` packs the cases into jobs, `fingerprint` hashes the code behind
them, and `pricing_plan` and `plan` answer the rules' questions. None of these writes a file.

Within a job, `script` reads the arguments, and `run_chunk` takes each case from the `cache` or has
`compute` price it.
"""
