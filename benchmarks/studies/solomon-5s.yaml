description: The 27 instances of solomon-test for five seconds, beside two peers. No default may be chosen on these.
problem: routing
instances:
  - file: ["C[12]0[2468].txt", "R[12][01][02468].txt", "RC[12]0[2468].txt"]
seeds: 1
budget: {seconds: 5}
algorithms:
  - reweave
  - {name: pyvrp, params: {history: 300, penalty: 10}} # from short trials on other instances
  - {name: vroom, params: {level: 5}}
