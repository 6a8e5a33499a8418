description: How busy the tuner keeps its workers.
instances:
  arguments:
    - 2 simulated workers, 1000 runs of 1 s
    - 32 simulated workers, 5000 runs of 1 s
    - 300 simulated workers, 20000 runs of 1 s
    - 300 simulated workers, 20000 runs of 10 s
    - 2 real workers, 200 runs of 0.5 s
    - 24 real workers, 2000 runs of 0.5 s
timeout: 7200
workers: 1 # nothing else may run
algorithms: {function: "measures.busy_workers:busy"}
