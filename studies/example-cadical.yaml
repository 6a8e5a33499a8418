description: CaDiCaL's options for fewer propagations on random 3-SAT. It needs the program cadical.
instances:
  arguments: [
    "130 1", "130 2", "130 3", "130 4", "130 5", "130 6", "130 7", "130 8",
    "130 9", "130 10", "130 11", "130 12", "130 13", "130 14", "130 15", "130 16",
    "130 17", "130 18", "130 19", "130 20", "130 21", "130 22", "130 23", "130 24",
    "130 25", "130 26", "130 27", "130 28", "130 29", "130 30", "130 31", "130 32",
    "130 33", "130 34", "130 35", "130 36", "130 37", "130 38", "130 39", "130 40",
  ]
test_instances:
  arguments: [
    "130 101", "130 102", "130 103", "130 104", "130 105", "130 106", "130 107",
    "130 108", "130 109", "130 110", "130 111", "130 112", "130 113", "130 114",
    "130 115", "130 116", "130 117", "130 118", "130 119", "130 120",
  ]
budget: {evaluations: 20000}
tune:
  runs: 1000
  algorithm:
    name: cadical
    function: outside.cadical:propagations
    space:
      bumpreason: {choices: [false, true], default: true}
      bumpreasondepth: {type: int, low: 1, high: 3, default: 1, when: {bumpreason: true}}
      chrono: {choices: [0, 1, 2], default: 1}
      eagersubsume: {choices: [false, true], default: true}
      elim: {choices: [false, true], default: true}
      elimint: {type: int, low: 100, high: 100000, log: true, default: 2000, when: {elim: true}}
      forcephase: {choices: [false, true], default: false}
      minimize: {choices: [false, true], default: true}
      phase: {choices: [false, true], default: true}
      probe: {choices: [false, true], default: true}
      reduceint: {type: int, low: 10, high: 10000, log: true, default: 300}
      reducetarget: {type: int, low: 10, high: 100, default: 75}
      rephase: {choices: [false, true], default: true}
      rephaseint: {type: int, low: 10, high: 10000, log: true, default: 1000, when: {rephase: true}}
      restart: {choices: [false, true], default: true}
      restartint: {type: int, low: 1, high: 1000, log: true, default: 2, when: {restart: true}}
      restartmargin: {type: int, low: 0, high: 100, default: 10, when: {restart: true}}
      score: {choices: [false, true], default: true}
      scorefactor: {type: int, low: 500, high: 1000, default: 950, when: {score: true}}
      shrink: {choices: [0, 1, 2, 3], default: 3}
      stabilize: {choices: [false, true], default: true}
      stabilizeint: {type: int, low: 10, high: 10000, log: true, default: 1000, when: {stabilize: true}}
      stabilizeonly: {choices: [false, true], default: false, when: {stabilize: true}}
      target: {choices: [0, 1, 2], default: 1}
      walk: {choices: [false, true], default: true}
