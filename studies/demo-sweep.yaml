name: demo-sweep
description: Four algorithms on ten generated instances, a quarter of a second a run.
problem: weber
instances:
  - {generate: [uniform, clustered], customers: 1000, facilities: 50, seed: [1, 2, 3, 4, 5]}
seeds: 2
budget: {seconds: 0.25}
algorithms:
  - splice
  - ialt
  - imp
  - {name: dvns, params: {starts: 1}}
