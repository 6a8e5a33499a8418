description: What SIGKILL loses, and how fast MLflow's embedded database fills.
instances:
  arguments:
    - 1000 runs, 5 kills
timeout: 7200
workers: 1 # nothing else may run
algorithms: {function: "measures.driver:durability"}
