problem: weber
instances: [{generate: uniform, customers: 80, seed: [1, 2], facilities: 15}]
test_instances: [{generate: uniform, customers: 80, seed: [3, 4], facilities: 15}]
seeds: 1
budget: {evaluations: 200}
tune:
  algorithm: {name: splice, params: {temperature: 100}}
  params: {temperature: [0.01, 100]}
  runs: 40
