name: routing-paper
description: The savings ants of van Heiningen et al. with their settings, as in their Table I.
problem: routing
instances:
  - {file: ["CMT[1-5].vrp", "CMT1[12].vrp", E-n22-k4.vrp, E-n23-k3.vrp, E-n33-k4.vrp]}
  - {file: [E-n30-k3.vrp, F-n45-k4.vrp, F-n72-k4.vrp, F-n135-k7.vrp]}
seeds: 10
algorithms:
  - {name: savings-ants, preset: paper}
