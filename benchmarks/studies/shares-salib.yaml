description: The same functions, beside SALib's methods with five times the runs.
instances: {arguments: [ishigami, sobol-g, borehole, friedman, heuristic, conditional]}
seeds: 5
budget: {evaluations: 1000}
algorithms: {function: "measures.sensitivity:peers"}
