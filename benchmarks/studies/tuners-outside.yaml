description: Three tuners on other people's solvers.
instances: {arguments: [cadical, highs, pyvrp]}
seeds: 5
budget: {evaluations: 1000}
timeout: 7200
algorithms:
  - {name: locatune, function: "measures.tuners:outside", params: {tuner: locatune}}
  - {name: locatune-half, function: "measures.tuners:outside", params: {tuner: locatune, share: 0.5}}
  - {name: irace, function: "measures.tuners:outside", params: {tuner: irace}}
  - {name: smac, function: "measures.tuners:outside", params: {tuner: smac}}
