description: Barreto's 13 instances.
problem: discrete-lrp
instances:
  - {file: ["coordChrist*.dat", "coordDas*.dat", "coordGaspelle*.dat", "coordMin*.dat"]}
seeds: 1
budget: {seconds: 3}
algorithms: [outpost]
