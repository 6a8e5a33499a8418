description: Half the runs after an earlier study, against all the runs without.
instances: {arguments: [cadical, highs, pyvrp]}
seeds: 5
budget: {evaluations: 500}
timeout: 7200
algorithms: {function: "measures.savings:warm"}
