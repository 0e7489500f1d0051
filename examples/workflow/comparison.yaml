# snakemake --cores 2 experiments --configfile examples/workflow/comparison.yaml
methods:
  lsm: examples/methods/longstaff_schwartz.py
experiments:
  lsm_against_grids:
    caption: A five-asset put, by simulation and on two grids
    market: {payoff: arithmetic-put, assets: 5}
    sweep:
      - {method: [lsm], paths: [1000, 10000, 100000]}
      - {method: [yang-li], level: [3, 4, 5]}
      - {method: [aligned], tolerance: [1.0e-3, 1.0e-5]}
    replicates: 10
    x: seconds
