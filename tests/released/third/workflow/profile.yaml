# Snakemake reads this by itself, as a template, before it reads any config.
__use_yte__: true
__definitions__:
  - from sparsebasket.study.plan import command_line
  - command_line.check_config_files()

scheduler: greedy  # the default starts a solver for every few jobs, which costs more than they do
rerun-incomplete: true  # resume a run that was killed
quiet: ?command_line.quiet()
