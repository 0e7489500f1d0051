# Small cases that share a submission, and one large enough for its own.
experiments:
  small:
    sweep: {level: [3, 4], assets: [2, 3]}
  large:
    market: {assets: 12}
    sweep: {level: [5]}
    references: []
