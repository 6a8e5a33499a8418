description: Prodhon's 30 instances.
problem: discrete-lrp
instances:
  - {file: "coord[0-9]*.dat"}
seeds: 1
budget: {seconds: 3}
algorithms: [outpost]
