output: runs/released
include: [difference.smk]
methods:
  threshold: {file: threshold.py, inputs: [level.txt], seconds: 0.01}
problems:
  reverting: reverting.py
experiments:
  policies:
    market: {payoff: put, assets: 1, maturity: 1, exercise: 3}
    sweep:
      - {method: [threshold], factor: [1, 2]}
      - {method: [longstaff-schwartz], paths: [2000]}
    replicates: 2
    score: 1.0e-2
    region: {dates: [1/3, 2/3], range: {1: [50, 120]}}
  wings:
    market: {payoff: max-call, maturity: 3, exercise: 3, dividend: 0.1}
    method: full-grid
    references: []
    region: {dates: [1], range: {1: [110, 140], 2: [60, 90]}}
  stopping:
    market: {problem: reverting, dates: 2}
    method: {tolerance: 1.0e-2}
    sweep:
      - {spot: [95], speed: [4]}
      - {problem: [heston-put]}
    references: []
  convertible:
    market: {problem: reverse-convertible}
    method: {tolerance: 1.0e-2}
    references: []
leaderboard:
  only: [put]
  score: 1.0e-2
  problems: {put: {exercise: 2}}
  methods:
    threshold: {factor: [0.75]}
    longstaff-schwartz: false
    tsitsiklis-van-roy: false
    random-features: false
    yang-li: false
    primal-dual: false
