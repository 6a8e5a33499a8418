name: explore-som
description: What the momenta of som do, beside its first learning rate and width, with no repair.
problem: planar-lrp
instances:
  - {generate: [uniform, clustered], customers: 50, facilities: 2, seed: [21, 22, 23]}
  - {generate: [uniform, clustered], customers: 120, facilities: 3, seed: [21, 22, 23]}
explore:
  algorithm: {name: som, preset: paper}
  params: [momentum_alpha, momentum_sigma, alpha, sigma]
  runs: 4800
