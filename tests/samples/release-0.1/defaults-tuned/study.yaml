problem: weber
instances: [{generate: uniform, customers: 60, seed: [1, 2], facilities: 12}]
test_instances: [{generate: uniform, customers: 60, seed: [3, 4], facilities: 12}]
seeds: 1
budget: {evaluations: 20}
tune: {algorithm: dvns, params: [m], runs: 24}
