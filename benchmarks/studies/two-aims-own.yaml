description: Our front after half the runs against those of three peers, on one of our solvers.
instances: {arguments: [routing/savings-ants]}
seeds: [11, 12, 13, 14, 15, 16, 17, 18, 19, 20]
budget: {evaluations: 1000}
timeout: 7200
algorithms: {function: "measures.two_aims:own"}
