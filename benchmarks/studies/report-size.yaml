description: Reports on many runs.
instances:
  arguments:
    - 50 instances, 20 configurations, 10 seeds
    - 50 instances, 20 configurations, 100 seeds
    - 1000 instances, 100 configurations, 1 seed
timeout: 7200
workers: 1 # nothing else may run
algorithms: {function: "measures.report_size:report"}
