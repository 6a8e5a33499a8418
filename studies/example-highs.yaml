description: HiGHS's options for fewer simplex iterations on knapsack problems. It needs the package highspy.
instances:
  arguments: [
    "14 3 1", "14 3 2", "14 3 3", "14 3 4", "14 3 5", "14 3 6", "14 3 7",
    "14 3 8", "14 3 9", "14 3 10", "14 3 11", "14 3 12", "14 3 13", "14 3 14",
    "14 3 15", "14 3 16", "14 3 17", "14 3 18", "14 3 19", "14 3 20", "14 3 21",
    "14 3 22", "14 3 23", "14 3 24", "14 3 25", "14 3 26", "14 3 27", "14 3 28",
    "14 3 29", "14 3 30", "14 3 31", "14 3 32", "14 3 33", "14 3 34", "14 3 35",
    "14 3 36", "14 3 37", "14 3 38", "14 3 39", "14 3 40",
  ]
test_instances:
  arguments: [
    "14 3 101", "14 3 102", "14 3 103", "14 3 104", "14 3 105", "14 3 106", "14 3 107",
    "14 3 108", "14 3 109", "14 3 110", "14 3 111", "14 3 112", "14 3 113", "14 3 114",
    "14 3 115", "14 3 116", "14 3 117", "14 3 118", "14 3 119", "14 3 120",
  ]
budget: {evaluations: 2000}
tune:
  runs: 1000
  algorithm:
    name: highs
    function: outside.highs:iterations
    space:
      presolve: {choices: [choose, "off"], default: choose}
      simplex_scale_strategy: {choices: [0, 1, 2, 3, 4], default: 2}
      simplex_dual_edge_weight_strategy: {choices: [-1, 0, 1, 2], default: -1}
      mip_detect_symmetry: {choices: [false, true], default: true}
      mip_allow_restart: {choices: [false, true], default: true}
      mip_root_presolve_only: {choices: [false, true], default: false}
      mip_lp_age_limit: {type: int, low: 1, high: 100, log: true, default: 10}
      mip_pool_age_limit: {type: int, low: 1, high: 1000, log: true, default: 30}
      mip_pool_soft_limit: {type: int, low: 1, high: 100000, log: true, default: 10000}
      mip_pscost_minreliable: {type: int, low: 0, high: 16, default: 8}
      mip_heuristic_effort: {low: 0.001, high: 1.0, log: true, default: 0.05}
      mip_heuristic_run_feasibility_jump: {choices: [false, true], default: true}
      mip_heuristic_run_rins: {choices: [false, true], default: true}
      mip_heuristic_run_rens: {choices: [false, true], default: true}
      mip_heuristic_run_root_reduced_cost: {choices: [false, true], default: true}
      mip_heuristic_run_zi_round: {choices: [false, true], default: false}
      mip_heuristic_run_shifting: {choices: [false, true], default: false}
      mip_allow_cut_separation_at_nodes: {choices: [false, true], default: true}
