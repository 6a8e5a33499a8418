name: weber-paper
description: The algorithms of Drezner et al. with their settings and stopping rules, p = 50 and 100.
problem: weber
instances:
  - {file: [p654.tsp, u1060.tsp], facilities: [50, 100]}
seeds: 10
algorithms:
  - {name: imp, preset: paper}
  - {name: bvns, preset: paper}
  - {name: dvns, preset: paper}
  - {name: ga, preset: paper}
  - {name: comb, preset: paper}
