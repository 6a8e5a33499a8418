name: discrete-lrp-paper
description: The nested methods of Nagy and Salhi against their baseline, on 15 problems like theirs.
problem: discrete-lrp
instances: # five sets, each with opening costs for about 25, 20 and 15 depots
  - {generate: nagy-salhi, customers: 400, seed: [1, 5], opening_cost: [650, 850, 1300]}
  - {generate: nagy-salhi-clustered, customers: 400, seed: [2, 3], opening_cost: [300, 400, 650]}
  - {generate: nagy-salhi-loose, customers: 400, seed: 4, opening_cost: [650, 850, 1300]}
seeds: 1 # with one seed, the nested methods all start from the solution of `sequential`
algorithms:
  - {name: sequential, preset: paper}
  - {name: regional, preset: paper}
  - {name: estimate, preset: paper, params: {variant: [1, 2, 3, 4, 5]}}
  - {name: outpost, preset: paper}
