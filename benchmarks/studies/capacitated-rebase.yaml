description: Our algorithm on the instances of capacitated-weber-paper.
problem: capacitated-weber
instances:
  - {generate: yumusak, customers: 4, facilities: 2, distance: euclidean}
  - {generate: yumusak, customers: [5, 9], facilities: 3, distance: euclidean}
  - {generate: yumusak, customers: 8, facilities: 4, distance: [euclidean, rectilinear, squared, l1.25, l1.5, l1.75]}
  - {generate: yumusak, customers: 10, facilities: [6, 7, 8, 9, 10], distance: euclidean}
  - {generate: yumusak, customers: [10, 15], facilities: 5, distance: [euclidean, rectilinear, l1.25, l1.5, l1.75]}
  - {generate: yumusak, customers: 20, facilities: 5, distance: [euclidean, rectilinear]}
  - {generate: yumusak, customers: 10, facilities: 4, distance: rectilinear}
  - {generate: yumusak, customers: [8, 12], facilities: 5, distance: rectilinear}
  - {generate: yumusak, customers: [15, 24], facilities: 4, distance: squared}
seeds: 3
budget: {seconds: 1}
algorithms: [rebase]
