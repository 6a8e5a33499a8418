description: A rule against the best fixed values there are, where the optimum moves with the size.
instances: {arguments: [moving-quiet, moving-noisy, moving-ridged, bending-quiet]}
seeds: 10
budget: {evaluations: 1000}
timeout: 7200
algorithms:
  - {name: locatune, function: "measures.rules:synthetic", params: {tuner: rule}}
  - {name: best-fixed, function: "measures.rules:synthetic", params: {tuner: oracle}}
