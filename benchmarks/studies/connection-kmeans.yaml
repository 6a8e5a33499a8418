description: Three instances of each of the six largest types of Bischoff and Dächert.
problem: connection
instances:
  - {generate: bischoff, customers: [28, 30, 35, 40, 45, 50], seed: [1, 2, 3]}
budget: {seconds: 1}
timeout: 120
algorithms: [junction, {name: kmeans, params: {times: 10}}]
