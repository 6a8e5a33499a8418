name: explore-connection-cooling
description: What the cooling of sa does for connection, when it stops at its last temperature.
problem: connection
instances:
  - {generate: [uniform, clustered], customers: 12, facilities: 6, seed: [21, 22, 23]}
  - {generate: [uniform, clustered], customers: 24, facilities: 12, seed: [21, 22, 23]}
explore:
  algorithm: {name: sa, preset: paper}
  params: {cooling_rate: [0.9, 0.995], t_max: null, k_max_factor: null}
  runs: 2400
