description: Tuzun's 36 instances.
problem: discrete-lrp
instances:
  - {file: "coordP[0-9]*.dat"}
seeds: 1
budget: {seconds: 3}
algorithms: [outpost]
