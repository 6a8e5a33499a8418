description: Runs a second, against a bare process pool.
instances:
  arguments:
    - 100 runs of 1 s, MLflow on
seeds: 6
timeout: 7200
workers: 1 # nothing else may run
algorithms: {function: "measures.overhead:runs_a_second"}
