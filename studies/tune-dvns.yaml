name: tune-dvns
description: Tunes the density from which dvns draws its shakes.
problem: weber
instances:
  - {generate: [uniform, clustered], customers: 1000, facilities: 100, seed: [1, 2, 3, 4, 5, 6]}
test_instances:
  - {generate: [uniform, clustered], customers: 1000, facilities: 100, seed: [7, 8, 9, 10, 11]}
budget: {seconds: 0.5}
tune:
  algorithm: {name: dvns, preset: paper, params: {starts: 10}}
  params: [m, lambda]
  runs: 600
