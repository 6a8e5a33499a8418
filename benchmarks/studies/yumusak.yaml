description: Yumuşak's 25 instances, with the thesis' fleets.
problem: planar-lrp
instances:
  - {file: cordeau/p01, fleet: [3, 4, 2, 2], route_limit: none}
  - {file: cordeau/p02, fleet: [1, 1, 2, 1], route_limit: none}
  - {file: cordeau/p03, fleet: [2, 2, 3, 2, 2], route_limit: none}
  - {file: cordeau/p04, fleet: [8, 7], route_limit: none}
  - {file: cordeau/p05, fleet: [4, 4], route_limit: none}
  - {file: cordeau/p06, fleet: [6, 4, 6], route_limit: none}
  - {file: cordeau/p07, fleet: [4, 4, 4, 4], route_limit: none}
  - {file: cordeau/p08, fleet: [12, 13], route_limit: none}
  - {file: cordeau/p09, fleet: [11, 9, 6], route_limit: none}
  - {file: cordeau/p10, fleet: [7, 7, 6, 6], route_limit: none}
  - {file: cordeau/p11, fleet: [6, 5, 5, 6, 4], route_limit: none}
  - {file: cordeau/p13, fleet: [4, 4], route_limit: none}
  - {file: cordeau/p16, fleet: [4, 4, 4, 4], route_limit: none}
  - {file: cordeau/p19, fleet: [4, 4, 4, 4, 4, 4], route_limit: none}
  - {file: cordeau/p22, fleet: [4, 4, 4, 4, 4, 4, 4, 4, 4], route_limit: none}
  - {file: cordeau/pr01, fleet: [1, 1, 1, 1], route_limit: none}
  - {file: cordeau/pr02, fleet: [2, 2, 2, 2], route_limit: none}
  - {file: cordeau/pr03, fleet: [3, 3, 3, 2], route_limit: none}
  - {file: cordeau/pr04, fleet: [3, 3, 4, 4], route_limit: none}
  - {file: cordeau/pr05, fleet: [5, 4, 5, 5], route_limit: none}
  - {file: cordeau/pr06, fleet: [5, 6, 6, 6], route_limit: none}
  - {file: cordeau/pr07, fleet: [1, 1, 1, 1, 1, 1], route_limit: none}
  - {file: cordeau/pr08, fleet: [2, 2, 2, 2, 2, 2], route_limit: none}
  - {file: cordeau/pr09, fleet: [3, 3, 3, 3, 3, 2], route_limit: none}
  - {file: cordeau/pr10, fleet: [4, 4, 4, 4, 4, 4], route_limit: none}
seeds: 1
budget: {seconds: 3}
algorithms: [drift]
