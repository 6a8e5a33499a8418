description: The six instances of homberger-test for one second, beside two peers. No default may be chosen on these.
problem: routing
instances:
  - file: [C1_10_4.vrp, C2_10_1.vrp, R1_10_1.vrp, R2_10_4.vrp, RC1_10_4.vrp, RC2_10_1.vrp]
seeds: 3
budget: {seconds: 1}
algorithms:
  - reweave
  - {name: pyvrp, params: {history: 5, penalty: 100}} # from short trials on other instances
  - {name: vroom, params: {level: 0}}
