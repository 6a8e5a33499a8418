name: explore-capacitated-cooling
description: What the cooling of sa does for capacitated-weber, when it stops by the thesis' rule.
problem: capacitated-weber
instances:
  - {generate: [uniform, clustered], customers: [10, 20, 30], facilities: 4, seed: [21, 22]}
explore:
  algorithm: {name: sa, preset: paper, params: {exchange: 1}}
  params: [cooling_rate, p0, frozen_share, frozen_levels]
  runs: 4800
