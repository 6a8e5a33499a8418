problem: weber
instances: [{generate: uniform, customers: 30, seed: [1, 2], facilities: 4}]
seeds: 2
budget: {evaluations: 5}
algorithms: [alt, dvns, {name: dvns, params: {k_max: 3}}, acs-plus]
