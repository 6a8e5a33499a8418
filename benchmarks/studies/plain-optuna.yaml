description: Three samplers in a plain Optuna study, on test functions with noise.
instances: {arguments: [branin, rosenbrock, styblinski-tang, ackley, hartmann, levy]}
seeds: [11, 12, 13, 14, 15, 16, 17, 18, 19, 20]
budget: {evaluations: 100}
timeout: 7200
algorithms:
  - {name: locatune, function: "measures.plain_optuna:regret", params: {sampler: locatune}}
  - {name: tpe, function: "measures.plain_optuna:regret", params: {sampler: tpe}}
  - {name: gp, function: "measures.plain_optuna:regret", params: {sampler: gp}}
