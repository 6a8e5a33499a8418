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
published: # The paper's problems are not public, so its means stand beside ours
  R3, Table 2: {beside: regional, over: sequential, gain_pct: {"*": 6.18}, evaluations: {"*": 53}}
  E1, Table 2: {beside: estimate variant=1, over: sequential, gain_pct: {"*": 7.21}, evaluations: {"*": 117}}
  E2, Table 2: {beside: estimate variant=2, over: sequential, gain_pct: {"*": 7.41}, evaluations: {"*": 120}}
  E3, Table 2: {beside: estimate variant=3, over: sequential, gain_pct: {"*": 7.51}, evaluations: {"*": 119}}
  E4, Table 2: {beside: estimate variant=4, over: sequential, gain_pct: {"*": 7.51}, evaluations: {"*": 119}}
  E5, Table 2: {beside: estimate variant=5, over: sequential, gain_pct: {"*": 7.69}, evaluations: {"*": 119}}
