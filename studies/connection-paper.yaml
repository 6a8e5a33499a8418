name: connection-paper
description: The nine searches of Bischoff and Dächert with their settings, on their 25 types.
problem: connection
instances:
  - generate: bischoff
    customers: [5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 22, 24, 26, 28, 30, 35, 40, 45, 50]
    seed: [1, 2, 3, 4, 5]
seeds: 10
algorithms:
  - {name: multistart, preset: paper}
  - {name: kns, preset: paper}
  - {name: vns, preset: paper}
  - {name: tabu, preset: paper}
  - {name: sa, preset: paper}
  - {name: ta, preset: paper}
  - {name: ea, preset: paper}
  - {name: acs, preset: paper}
  - {name: acs-plus, preset: paper}
