description: Three of the five Belgian instances. No default may be chosen on these.
problem: routing
instances:
  - {file: [Antwerp2.vrp, Ghent1.vrp, Flanders1.vrp]}
seeds: 1
budget: {seconds: 60}
algorithms: [reweave]
