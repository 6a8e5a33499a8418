description: A parameter study's total shares on noisy functions whose shares are known.
instances: {arguments: [ishigami, sobol-g, borehole, friedman, heuristic, conditional]}
seeds: 20
budget: {evaluations: 1000}
algorithms: {function: "measures.sensitivity:accuracy"}
