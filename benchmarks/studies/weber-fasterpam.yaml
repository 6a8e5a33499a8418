description: The 32 instances of Drezner et al. with 50 facilities or more.
problem: weber
instances:
  - {file: p654.tsp, facilities: [50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100]}
  - file: u1060.tsp
    facilities: [50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100, 105, 110, 115, 120, 125, 130, 135,
                 140, 145, 150]
budget: {seconds: 1}
timeout: 120
algorithms: [splice, {name: fasterpam, params: {times: 10}}]
