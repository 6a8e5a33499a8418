description: Four large maps of TSPLIB.
problem: p-median
instances:
  - {file: [pcb3038.tsp, rl5934.tsp, usa13509.tsp, brd14051.tsp], facilities: [10, 50, 200, 1000]}
budget: {seconds: 1}
timeout: 120
algorithms: [resite, {name: fasterpam, params: {times: 10}}]
