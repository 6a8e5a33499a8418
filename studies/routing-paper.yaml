name: routing-paper
description: The savings ants of van Heiningen et al. with their settings, as in their Table I.
problem: routing
instances:
  - {file: ["CMT[1-5].vrp", "CMT1[12].vrp", E-n22-k4.vrp, E-n23-k3.vrp, E-n33-k4.vrp]}
  - {file: [E-n30-k3.vrp, F-n45-k4.vrp, F-n72-k4.vrp, F-n135-k7.vrp]}
seeds: 10
algorithms:
  - {name: savings-ants, preset: paper}
published:
  ACO, Table I:
    beside: savings-ants
    best: {
      CMT1: 524.61, CMT2: 842.15, CMT3: 834.14, CMT4: 1049.12, CMT5: 1352.60, CMT11: 1044.65,
      CMT12: 819.56, E-n22-k4: 375, E-n23-k3: 569, E-n30-k3: 505, E-n33-k4: 840, F-n45-k4: 724,
      F-n72-k4: 242, F-n135-k7: 1173}
