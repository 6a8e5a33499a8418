description: Ten graphs of OR-Library, whose optima are known.
problem: p-median
instances: [{file: "pmed[0-9]*.txt"}]
seeds: 5
budget: {seconds: 1}
algorithms: [resite, swap]
