description: p654 with equal facilities.
problem: capacitated-weber
instances:
  - {file: p654.tsp, facilities: [10, 25, 50]}
seeds: 3
budget: {seconds: 1}
timeout: 120
algorithms: [rebase, {name: pot, params: {times: 10}}]
