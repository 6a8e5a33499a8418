instances: [{arguments: ["3", "5"]}]
seeds: 2
algorithms:
  - {command: [./solver.sh, "{instance}", "{seed}"], name: script}
  - {function: "mine:solve", params: {rate: [1, 2]}}
