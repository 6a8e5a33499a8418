description: The six instances of homberger-test for five minutes, beside two peers. No default may be chosen on these.
problem: routing
instances:
  - file: [C1_10_4.vrp, C2_10_1.vrp, R1_10_1.vrp, R2_10_4.vrp, RC1_10_4.vrp, RC2_10_1.vrp]
seeds: 1
budget: {seconds: 300}
algorithms:
  - reweave
  - {name: pyvrp, params: {history: 100, penalty: 3}} # from short trials on other instances
  - {name: vroom, params: {level: 2}}
