description: Parameter studies in which no parameter has an effect.
instances: {arguments: ["200 runs, skewed", "200 runs, outliers", "200 runs, ties", "1000 runs, skewed"]}
seeds: 100
algorithms: {function: "measures.sensitivity:claims"}
