description: Cordeau's 33 instances with several depots.
problem: routing
instances:
  - {file: ["cordeau/p[0-2][0-9]", "cordeau/pr[01][0-9]"]}
seeds: 1
budget: {seconds: 3}
algorithms: [reweave]
