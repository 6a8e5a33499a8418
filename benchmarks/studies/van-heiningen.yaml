description: The 14 instances of van Heiningen et al.
problem: planar-lrp
instances:
  - {file: ["CMT[1-5].vrp", "CMT1[12].vrp", E-n22-k4.vrp, E-n23-k3.vrp, E-n33-k4.vrp]}
  - {file: [E-n30-k3.vrp, F-n45-k4.vrp, F-n72-k4.vrp, F-n135-k7.vrp]}
seeds: 1
budget: {seconds: 3}
algorithms: [drift]
