description: PyVRP's parameters for shorter routes after few iterations. It needs the package pyvrp.
instances:
  arguments: [
    "50 1", "50 2", "50 3", "50 4", "50 5", "50 6", "50 7", "50 8", "50 9",
    "50 10", "50 11", "50 12", "50 13", "50 14", "50 15", "50 16", "50 17", "50 18",
    "50 19", "50 20", "50 21", "50 22", "50 23", "50 24", "50 25", "50 26", "50 27",
    "50 28", "50 29", "50 30", "50 31", "50 32", "50 33", "50 34", "50 35", "50 36",
    "50 37", "50 38", "50 39", "50 40",
  ]
test_instances:
  arguments: [
    "50 101", "50 102", "50 103", "50 104", "50 105", "50 106", "50 107",
    "50 108", "50 109", "50 110", "50 111", "50 112", "50 113", "50 114",
    "50 115", "50 116", "50 117", "50 118", "50 119", "50 120",
  ]
budget: {evaluations: 40}
tune:
  runs: 1000
  algorithm:
    name: pyvrp
    function: outside.pyvrp:length
    space:
      num_iters_no_improvement: {type: int, low: 10, high: 200000, log: true, default: 150000}
      history_length: {type: int, low: 1, high: 1000, log: true, default: 300}
      exhaustive_on_best: {choices: [false, true], default: true}
      solutions_between_updates: {type: int, low: 1, high: 500, log: true, default: 500}
      penalty_increase: {low: 1.0, high: 4.0, default: 1.5}
      penalty_decrease: {low: 0.1, high: 1.0, default: 0.9}
      target_feasible: {low: 0.05, high: 0.95, default: 0.65}
      max_penalty: {low: 10.0, high: 100000.0, log: true, default: 100000.0}
      num_neighbours: {type: int, low: 3, high: 50, log: true, default: 50}
      symmetric_proximity: {choices: [false, true], default: true}
      min_perturbations: {type: int, low: 1, high: 10, default: 1}
      max_perturbations: {type: int, low: 10, high: 40, default: 25}
      Relocate2: {choices: [false, true], default: true}
      Relocate3: {choices: [false, true], default: false}
      Swap11: {choices: [false, true], default: true}
      Swap21: {choices: [false, true], default: true}
      Swap22: {choices: [false, true], default: true}
      Swap33: {choices: [false, true], default: false}
      SwapTails: {choices: [false, true], default: true}
