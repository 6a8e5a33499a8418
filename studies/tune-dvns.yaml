name: tune-dvns
description: Tunes the shakes and the construction of dvns.
problem: weber
instances:
  - {generate: [uniform, clustered], customers: 500, facilities: 50, seed: [1, 2, 3, 4]}
  - {generate: [uniform, clustered], customers: 1500, facilities: 100, seed: [1, 2, 3, 4]}
test_instances:
  - {generate: [uniform, clustered], customers: 500, facilities: 50, seed: [5, 6, 7, 8, 9, 10]}
  - {generate: [uniform, clustered], customers: 1500, facilities: 100, seed: [5, 6, 7, 8, 9, 10]}
budget: {seconds: 0.3}
tune:
  # The paper's 100 starts would use up this budget before the first shake.
  algorithm: {name: dvns, preset: paper, params: {starts: 1}}
  params: [m, lambda, k_max, theta]
  runs: 400
