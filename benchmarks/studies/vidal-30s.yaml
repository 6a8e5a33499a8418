description: The four instances of vidal-test for 30 seconds. VROOM has no limit on a route's duration. No default may be chosen on these.
problem: routing
instances:
  - file: [PR12B.vrp, PR14A.vrp, PR20A.vrp, PR21A.vrp]
seeds: 2
budget: {seconds: 30}
algorithms:
  - reweave
  - {name: pyvrp, params: {history: 20, penalty: 3}} # from short trials on other instances
