description: A search for a rule against a fixed search, on real solvers.
instances: {arguments: [highs, weber/ea]}
seeds: 10
budget: {evaluations: 1000}
timeout: 7200
algorithms:
  - {name: locatune, function: "measures.rules:real", params: {tuner: rule}}
  - {name: fixed-search, function: "measures.rules:real", params: {tuner: fixed}}
