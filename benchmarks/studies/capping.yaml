description: Half the time with capping, against the whole time without.
instances: {arguments: [synthetic, cadical, highs]}
seeds: 5
budget: {evaluations: 500}
timeout: 7200
algorithms: {function: "measures.savings:capping"}
