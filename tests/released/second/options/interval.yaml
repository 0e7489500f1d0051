payoff: max-call
strike: 100
maturity: 3
exercise: 4
rate: 0.05
assets: 4
spot: 100
volatility: {from: 0.1, to: 0.3}
dividend: 0.1
correlation: 0
method: {name: primal-dual, tolerance: 1.0e-2, seed: 3}
