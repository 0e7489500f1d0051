# Tables 1 and 2 with no blank cell. docs/how-to/workflow.md gives the command and the cost.

output: runs/cluster

paper:
  experiments:
    table1:
      sweep:
        - {assets: [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12], level: [3, 4, 5, 6, 7]}
    table2:
      sweep:
        - {assets: [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16], level: [3, 4, 5, 6, 7]}
