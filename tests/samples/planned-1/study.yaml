name: sample
problem: weber
instances: {generate: uniform, customers: 6, facilities: 2}
algorithms: [alt, splice]
seeds: 2
budget: {evaluations: 20}
published: {A source: {best: {uniform6-s1-p2: 1000}}}
