name: weber-best-known
description: The default algorithm on the 47 instances of Drezner et al., 10 CPU seconds a run.
problem: weber
instances:
  - file: p654.tsp
    facilities: [20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100]
  - file: u1060.tsp
    facilities: [5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100,
                 105, 110, 115, 120, 125, 130, 135, 140, 145, 150]
seeds: 3
budget: {seconds: 10}
algorithms: [splice]
