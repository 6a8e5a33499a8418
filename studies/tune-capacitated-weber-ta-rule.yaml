name: tune-capacitated-weber-ta-rule
description: Tunes ta for capacitated-weber for each size and budget, from the winner of tune-capacitated-weber-ta.
problem: capacitated-weber
instances:
  - {generate: [uniform, clustered], customers: 15, facilities: 4, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 30, facilities: 6, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 60, facilities: 8, seed: [1, 2]}
  - {generate: [uniform, clustered], customers: 120, facilities: 10, seed: [1, 2]}
test_instances:
  - {generate: [uniform, clustered], customers: 15, facilities: 4, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 30, facilities: 6, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 60, facilities: 8, seed: [5, 6]}
  - {generate: [uniform, clustered], customers: 120, facilities: 10, seed: [5, 6]}
budget: {seconds: [0.01, 0.05, 0.25]}
seeds: 2
tune:
  algorithm:
    name: ta
    preset: paper
    params:
      exchange: 1
      walks: 100
      cooling_rate: 0.5
      p0: 0.92425
      frozen_share: 0.012644
      frozen_levels: 1
  params: [exchange, cooling_rate, p0, frozen_share, frozen_levels]
  depends_on: [customers, seconds]
  runs: 600
