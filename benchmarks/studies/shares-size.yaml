description: The report of a large parameter study.
instances: {arguments: [20000 runs, 20000 runs in groups]}
timeout: 7200
workers: 1 # nothing else may run
algorithms: {function: "measures.sensitivity:size"}
