# The markets behind the published numbers. A result is compared only if its market is one of these.
paper: {strike: 100, maturity: 0.25, rate: 0.03, spot: 100, volatility: 0.2, dividend: 0, correlation: 0.5}
max-call: {strike: 100, maturity: 3, rate: 0.05, spot: 100, volatility: 0.2, dividend: 0.1, correlation: 0}
