name: discrete-lrp-best-known
description: The default discrete-lrp algorithm for 30 seconds on Prodhon's, Tuzun's and Barreto's sets.
problem: discrete-lrp
instances:
  - {file: "coord[0-9]*.dat"}
  - {file: "coordP[0-9]*.dat"}
  - {file: ["coordChrist*.dat", "coordDas*.dat", "coordGaspelle*.dat", "coordMin*.dat"]}
seeds: 3
budget: {seconds: 30}
algorithms: [outpost]
