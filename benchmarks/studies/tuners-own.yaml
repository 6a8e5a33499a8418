description: Two tuners on three of the papers' algorithms.
instances: {arguments: [routing/savings-ants, planar-lrp/som, capacitated-weber/sa]}
seeds: 5
budget: {evaluations: 600}
timeout: 7200
algorithms:
  - {name: locatune, function: "measures.tuners:own", params: {tuner: locatune}}
  - {name: irace, function: "measures.tuners:own", params: {tuner: irace}}
