name: sample
problem: weber
instances: {generate: uniform, customers: 150, facilities: 30}
test_instances: {generate: uniform, customers: 150, seed: [2, 3], facilities: 30}
seeds: 1
budget: {evaluations: 6}
tune: {algorithm: dvns, params: {starts: [1, 3], m: null, shake: null}, runs: 5}
