description: Three tuners on landscapes with a known optimum.
instances: {arguments: [quiet, noisy, unlike, rugged, ridged, conditional, failing]}
seeds: 5
budget: {evaluations: 1000}
timeout: 7200
algorithms:
  - {name: locatune, function: "measures.tuners:synthetic", params: {tuner: locatune}}
  - {name: irace, function: "measures.tuners:synthetic", params: {tuner: irace}}
  - {name: optuna, function: "measures.tuners:synthetic", params: {tuner: wilcoxon}}
