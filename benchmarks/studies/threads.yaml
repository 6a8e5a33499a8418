description: Two threads against one, on other studies' instances.
instances:
  arguments:
    - x-test-1s 2 s, 4 seeds
    - belgian-60s 10 s, 2 seeds
    - schneider-30s 4 s, 2 seeds
    - yumusak 0.5 s, 2 seeds
timeout: 7200
workers: 1 # nothing else may run
algorithms: {function: "measures.threads:two_against_one"}
