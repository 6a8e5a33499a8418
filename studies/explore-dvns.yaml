name: explore-dvns
description: What the shape of the shakes' density does in dvns, beside their largest size.
problem: weber
instances:
  - {generate: [uniform, clustered], customers: 500, facilities: 25, seed: [21, 22, 23]}
  - {generate: [uniform, clustered], customers: 1000, facilities: 100, seed: [21, 22, 23]}
budget: {evaluations: 100}
explore:
  # The paper's 100 starts would use up this budget before the first shake.
  algorithm: {name: dvns, preset: paper, params: {starts: 1}}
  params: [m, lambda, k_max]
  runs: 2400
