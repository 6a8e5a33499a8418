description: Our front after half the runs, against those of three peers.
instances: {arguments: [noisy, ridged, routing/savings-ants]}
seeds: 10
budget: {evaluations: 1000}
timeout: 7200
algorithms:
  - {name: locatune-half, function: "measures.two_aims:missed", params: {tuner: locatune, share: 0.5}}
  - {name: nsga-ii, function: "measures.two_aims:missed", params: {tuner: nsgaii}}
  - {name: tpe, function: "measures.two_aims:missed", params: {tuner: tpe}}
  - {name: parego, function: "measures.two_aims:missed", params: {tuner: parego}}
