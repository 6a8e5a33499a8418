name: tune-capacitated-weber-sa
description: Tunes the cooling and the moves of sa for capacitated-weber.
problem: capacitated-weber
instances:
  - {generate: [uniform, clustered], customers: 20, facilities: 5, seed: [1, 2, 3, 4]}
  - {generate: [uniform, clustered], customers: 60, facilities: 8, seed: [1, 2, 3, 4]}
test_instances:
  - {generate: [uniform, clustered], customers: 20, facilities: 5, seed: [5, 6, 7, 8, 9, 10]}
  - {generate: [uniform, clustered], customers: 60, facilities: 8, seed: [5, 6, 7, 8, 9, 10]}
budget: {seconds: 0.15}
tune:
  # The baseline is the thesis' exchange whose cooling suits these budgets, fitted to them.
  # A budget favours many short walks, and one alone would be poor where there is no budget.
  algorithm: {name: sa, preset: paper, params: {exchange: 1, walks: 100}}
  # With r set, the cooling would not be fitted to other budgets and sizes.
  params: [exchange, cooling_rate, p0, frozen_share, frozen_levels]
  runs: 500
