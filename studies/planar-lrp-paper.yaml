name: planar-lrp-paper
description: The depot searches of van Heiningen et al. with their settings, as in their Table II.
problem: planar-lrp
instances:
  - {file: ["CMT[1-5].vrp", "CMT1[12].vrp", E-n22-k4.vrp, E-n23-k3.vrp, E-n33-k4.vrp]}
  - {file: [E-n30-k3.vrp, F-n45-k4.vrp, F-n72-k4.vrp, F-n135-k7.vrp]}
seeds: 10
algorithms:
  - {name: weiszfeld, preset: paper}
  - {name: es, preset: paper}
  - {name: cma, preset: paper}
published:
  Weiszfeld, Table II:
    beside: weiszfeld
    best: {
      CMT1-p1: 521.41, CMT2-p1: 835.83, CMT3-p1: 825.60, CMT4-p1: 1045.42, CMT5-p1: 1330.60,
      CMT11-p1: 895.70, CMT12-p1: 818.65, E-n22-k4-p1: 374.66, E-n23-k3-p1: 488.22,
      E-n30-k3-p1: 498.66, E-n33-k4-p1: 480.11, F-n45-k4-p1: 743.20, F-n72-k4-p1: 216.58,
      F-n135-k7-p1: 1151.88}
    mean: {
      CMT1-p1: 521.47, CMT2-p1: 838.48, CMT3-p1: 828.45, CMT4-p1: 1047.36, CMT5-p1: 1336.81,
      CMT11-p1: 896.37, CMT12-p1: 818.65, E-n22-k4-p1: 374.66, E-n23-k3-p1: 488.22,
      E-n30-k3-p1: 498.66, E-n33-k4-p1: 480.11, F-n45-k4-p1: 743.21, F-n72-k4-p1: 216.58,
      F-n135-k7-p1: 1154.07}
  ES, Table II:
    beside: es
    best: {
      CMT1-p1: 521.41, CMT2-p1: 835.82, CMT3-p1: 829.31, CMT4-p1: 1044.69, CMT5-p1: 1333.51,
      CMT11-p1: 897.23, CMT12-p1: 818.65, E-n22-k4-p1: 374.66, E-n23-k3-p1: 488.24,
      E-n30-k3-p1: 498.63, E-n33-k4-p1: 480.11, F-n45-k4-p1: 719.74, F-n72-k4-p1: 216.58,
      F-n135-k7-p1: 1155.48}
    mean: {
      CMT1-p1: 521.63, CMT2-p1: 838.77, CMT3-p1: 831.46, CMT4-p1: 1047.95, CMT5-p1: 1339.11,
      CMT11-p1: 898.31, CMT12-p1: 818.65, E-n22-k4-p1: 374.66, E-n23-k3-p1: 488.58,
      E-n30-k3-p1: 498.65, E-n33-k4-p1: 480.11, F-n45-k4-p1: 721.32, F-n72-k4-p1: 217.59,
      F-n135-k7-p1: 1171.68}
