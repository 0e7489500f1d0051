# Snakemake reads this by itself.
scheduler: greedy  # the default starts a solver for every few jobs, which costs more than they do
rerun-incomplete: true  # resume a run that was killed
quiet: [reason]  # a target's reason lists hundreds of files
