description: outpost against the proved optima of 24 small cases with windows. Each seed is another case.
instances:
  arguments: [windows alone, depot capacities, a route limit, depot capacities and a route limit]
seeds: 6
budget: {seconds: 1}
timeout: 600
algorithms: {function: "measures.exact_windows:against_optimum"}
