description: A search for a rule against a fixed search, on one of our solvers.
instances: {arguments: [weber/ea]}
seeds: 10
budget: {evaluations: 1000}
timeout: 7200
algorithms:
  - {name: locatune, function: "measures.rules:own", params: {tuner: rule}}
  - {name: fixed-search, function: "measures.rules:own", params: {tuner: fixed}}
