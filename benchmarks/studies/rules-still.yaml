description: A search for a rule against a fixed search, where the optimum does not move.
instances: {arguments: [still-noisy, still-ridged]}
seeds: [11, 12, 13, 14, 15, 16, 17, 18, 19, 20]
budget: {evaluations: 1000}
timeout: 7200
algorithms:
  - {name: locatune, function: "measures.rules:synthetic", params: {tuner: rule}}
  - {name: fixed-search, function: "measures.rules:synthetic", params: {tuner: fixed}}
