description: Searches in which no parameter has an effect.
instances: {arguments: [log-normal, rare-outliers, capped-times]}
seeds: 200
budget: {evaluations: 100}
timeout: 7200
algorithms: {function: "measures.false_claims:claims"}
