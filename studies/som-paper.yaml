name: som-paper
description: Yumuşak's self-organising map with the thesis' settings and fleets, as in its table 5.23.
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
seeds: 500 # the thesis has 500 on p01 to p07, and 100 on the others
algorithms:
  - {name: som, preset: paper, params: {repair: [off, on]}}
  - {name: som, preset: paper, params: {neighbourhood: printed}}
published: # The table's percentages above the solutions with fixed depots, as lengths
  SOM, table 5.23:
    beside: som
    runs: {
      p01-*: 500, p02-*: 500, p03-*: 500, p04-*: 500, p05-*: 500, p06-*: 500, p07-*: 500,
      p08-*: 100, p09-*: 100, p10-*: 100, p11-*: 100, p13-*: 100, p16-*: 100, p19-*: 100,
      p22-*: 100, pr01-*: 100, pr02-*: 100, pr03-*: 100, pr04-*: 100, pr05-*: 100, pr06-*: 100,
      pr07-*: 100, pr08-*: 100, pr09-*: 100, pr10-*: 100}
    ok: {
      p01-*: 464, p02-*: 283, p03-*: 489, p04-*: 0, p05-*: 327, p06-*: 244, p07-*: 151, p08-*: 0,
      p09-*: 1, p10-*: 4, p11-*: 0, p13-*: 88, p16-*: 61, p19-*: 34, p22-*: 7, pr01-*: 46,
      pr02-*: 48, pr03-*: 40, pr04-*: 15, pr05-*: 0, pr06-*: 10, pr07-*: 81, pr08-*: 34, pr09-*: 11,
      pr10-*: 1}
    best: {
      p01-*: 568.5, p02-*: 474.7, p03-*: 634.8, p05-*: 750.6, p06-*: 914.5, p07-*: 849.8,
      p09-*: 4292.2, p10-*: 3761.2, p13-*: 1409.0, p16-*: 2807.3, p19-*: 4272.5, p22-*: 6468.5,
      pr01-*: 851.7, pr02-*: 1319.8, pr03-*: 1904.9, pr04-*: 2229.6, pr06-*: 2918.3, pr07-*: 1100.0,
      pr08-*: 1733.1, pr09-*: 2236.6, pr10-*: 3104.8}
    mean: {
      p01-*: 652.4, p02-*: 557.9, p03-*: 693.4, p05-*: 796.9, p06-*: 995.9, p07-*: 916.6,
      p09-*: 4292.2, p10-*: 3926.0, p13-*: 1527.6, p16-*: 3055.3, p19-*: 4654.9, p22-*: 6809.5,
      pr01-*: 925.7, pr02-*: 1421.8, pr03-*: 2093.7, pr04-*: 2368.9, pr06-*: 3016.8, pr07-*: 1189.5,
      pr08-*: 1845.1, pr09-*: 2361.5, pr10-*: 3104.8}
