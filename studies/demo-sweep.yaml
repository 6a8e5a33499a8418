name: demo-sweep
description: Five algorithms on two generated instances, a quarter of a second a run.
problem: weber
instances:
  - {generate: [uniform, clustered], customers: 1000, facilities: 50}
seeds: 3
budget: {seconds: 0.25}
algorithms:
  - splice
  - ialt
  - imp
  - {name: ga, params: {population: 10}}
  - {name: dvns, params: {starts: 1, k_max: [5, 20]}}
