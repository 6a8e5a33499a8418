description: Runs a second, against a bare process pool.
instances:
  arguments:
    - 2000 runs of 0.01 s, MLflow off
seeds: 12
timeout: 7200
workers: 1 # nothing else may run
algorithms: {function: "measures.overhead:runs_a_second"}
