instances:
  - {arguments: "10", features: {size: 10}}
  - {arguments: "20", features: {size: 20}}
budget: {evaluations: [1, size]}
explore:
  algorithm:
    function: "mine:solve"
    space:
      a: {low: 0, high: 1}
      b: {low: 0, high: 1, when: {move: [shift]}}
      move: {choices: [swap, shift]}
  runs: 200
