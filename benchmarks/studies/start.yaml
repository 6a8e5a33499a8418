description: A study's first result against bare Ray's first answer.
instances:
  arguments:
    - seconds to the first result
seeds: 16
timeout: 7200
workers: 1 # nothing else may run
algorithms: {function: "measures.overhead:start"}
