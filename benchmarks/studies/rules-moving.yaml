description: A rule against the best fixed values there are, where the optimum moves with the size.
instances: {arguments: [moving-quiet, moving-noisy, moving-ridged, bending-quiet]}
seeds: [11, 12, 13, 14, 15, 16, 17, 18, 19, 20]
budget: {evaluations: 1000}
timeout: 7200
algorithms:
  - {name: locatune, function: "measures.rules:synthetic", params: {tuner: rule}}
  - {name: best-fixed, function: "measures.rules:synthetic", params: {tuner: oracle}}
