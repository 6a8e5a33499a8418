name: tune-weber-sa-rule
description: Tunes sa for weber for each size and budget, from the winner of tune-weber-sa.
problem: weber
instances:
  - {generate: [uniform, clustered], customers: 60, facilities: 6, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 150, facilities: 10, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 400, facilities: 30, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 1200, facilities: 60, seed: [1, 2]}
test_instances:
  - {generate: [uniform, clustered], customers: 60, facilities: 6, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 150, facilities: 10, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 400, facilities: 30, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 1200, facilities: 60, seed: [5, 6]}
budget: {seconds: [0.01, 0.05, 0.25]}
seeds: 2
tune:
  algorithm:
    name: sa
    preset: paper
    params:
      t_max: 1
      t_min: 1.3741e-08
      k_max_factor: 0.44661
  params: [t_max, t_min, k_max_factor]
  depends_on: [customers, seconds]
  runs: 600
