description: The 14 instances of Christofides, Mingozzi and Toth.
problem: routing
instances:
  - {file: ["CMT[1-9].vrp", "CMT1[0-4].vrp"]}
seeds: 1
budget: {seconds: 3}
algorithms: [reweave]
