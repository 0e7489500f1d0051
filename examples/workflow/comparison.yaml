# snakemake --cores 2 experiments --configfile examples/workflow/comparison.yaml
experiments:
  lsm_against_grids:
    caption: A five-asset put, by simulation and on sparse grids
    market: {payoff: arithmetic-put, assets: 5, exercise: 10}
    sweep:
      - {method: [longstaff-schwartz], paths: [1000, 10000, 100000]}
      - {method: [yang-li], level: [3, 4, 5]}
    replicates: 5
    score: true
    x: seconds
