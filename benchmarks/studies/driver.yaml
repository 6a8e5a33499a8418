description: What the driver can take from an algorithm that returns at once.
instances:
  arguments:
    - 10000 runs
    - 100000 runs
    - 5000 runs, singly
timeout: 7200
workers: 1 # nothing else may run
algorithms: {function: "measures.driver:results"}
