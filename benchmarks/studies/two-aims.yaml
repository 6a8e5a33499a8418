description: Our front after half the runs, against those of three peers.
instances: {arguments: [noisy, ridged]}
seeds: 10
budget: {evaluations: 1000}
timeout: 7200
algorithms:
  - {name: locatune-half, function: "measures.two_aims:synthetic", params: {tuner: locatune, share: 0.5}}
  - {name: nsgaii, function: "measures.two_aims:synthetic", params: {tuner: nsgaii}}
  - {name: tpe, function: "measures.two_aims:synthetic", params: {tuner: tpe}}
  - {name: parego, function: "measures.two_aims:synthetic", params: {tuner: parego}}
