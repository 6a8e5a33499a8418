name: tune-capacitated-weber-ta
description: Tunes the cooling and the moves of ta for capacitated-weber.
problem: capacitated-weber
instances:
  - {generate: [uniform, clustered], customers: 20, facilities: 5, seed: [1, 2, 3, 4]}
  - {generate: [uniform, clustered], customers: 60, facilities: 8, seed: [1, 2, 3, 4]}
test_instances:
  - {generate: [uniform, clustered], customers: 20, facilities: 5, seed: [5, 6, 7]}
  - {generate: [uniform, clustered], customers: 60, facilities: 8, seed: [5, 6, 7]}
budget: {seconds: 0.15}
tune:
  # A budget favours many short walks, and one alone would be poor where there is no budget.
  algorithm: {name: ta, preset: paper, params: {walks: 100}}
  params: [exchange, cooling_rate, r, p0, frozen_share, frozen_levels]
  runs: 500
