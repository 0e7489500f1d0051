format_version: 1
output: runs/released
seed: 11
include: [examples/workflow/premium.smk]
market: &market {exercise: 10}
experiments:
  levels:
    market:
      <<: *market
      payoff: arithmetic-put
      spot: [100, 95, 105]
      volatility: [0.2, 0.3, 0.25]
      weights: [0.5, 0.25, 0.25]
    sweep:
      - {level: [3, 4]}
      - {method: [aligned], tolerance: [1.0e-5]}
  scrambled:
    method: {level: 3, quadrature: sobol, points: 1_024}
    replicates: 3
    references: [same, american]
  extreme:
    market: {payoff: min-put, correlation: [[1, 0.3], [0.3, 1]]}
    method: {name: full-grid}
    references: []
  wild:
    market: {assets: 4, volatility: 0.6, correlation: 0.3, maturity: 2, exercise: 50}
    method: {level: 4}
