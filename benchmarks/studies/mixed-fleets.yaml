description: The six public instances with mixed fleets. No default may be chosen on these.
problem: routing
instances:
  - file: [X115-HVRP.vrp, X129-FSMFD.vrp, X167-FSMF.vrp, X200-HD.vrp, X251-FSMD.vrp, X351-HVRP.vrp]
seeds: 3
budget: {seconds: 10}
algorithms: [reweave, {name: pyvrp, params: {history: 20}}, giant-tour]
