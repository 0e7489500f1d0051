output: runs/released
methods:
  lsm: {file: longstaff_schwartz.py, minutes: 1, megabytes: 400, threads: 1}
  attributes: attributes.py
experiments:
  comparison:
    caption: A put & its methods
    market: {payoff: arithmetic-put, exercise: 5}
    sweep:
      - {method: [lsm], paths: [500]}
      - {method: [primal-dual], tolerance: [1.0e-2]}
      - {method: [yang-li], level: [3]}
    replicates: 2
    x: seconds
  greeks:
    market: {payoff: arithmetic-put, exercise: [0.1, 0.25], spot: [95, 100], greeks: true}
    method: aligned
    sweep: {strike: [100, 105]}
    columns: strike
    references: []
  attributes:
    market: {payoff: arithmetic-put, weights: [0.3, 0.8], dividend: [0.01, 0.02]}
    method: {name: attributes, factor: 2}
    sweep: {exercise: [american, 3]}
    references: []
