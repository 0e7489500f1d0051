experiments:
  correlation:
    market:
      payoff: arithmetic-put
      spot: [100, 95, 105]
      volatility: [0.2, 0.3, 0.25]
    sweep:
      correlation: [-0.25, 0.25, 0.75]
      level: [4, 6]
