# The keys that `make bench-quick` replaces. It needs no public instances, and its figures mean nothing.
every study: {seeds: 1}
two budgets: {seconds: [0.01, 0.02]} # of a search for a rule

problems:
  weber:
    instances: [{generate: uniform, customers: 30, facilities: 3}]
    budget: &moment {seconds: 0.02}
  p-median: {instances: [{generate: uniform, customers: 30, facilities: 3}], budget: *moment}
  connection: {instances: [{generate: bischoff, customers: 6}], budget: *moment}
  capacitated-weber: {instances: [{generate: uniform, customers: 8, facilities: 2}], budget: *moment}
  routing: {instances: [tiny/shops.vrp], budget: *moment}
  planar-lrp: {instances: [tiny/shops.vrp], budget: *moment}
  discrete-lrp: {instances: [../tests/samples/depots.dat], budget: *moment}

studies:
  mixed-fleets: {instances: [{file: tiny/shops.vrp, vehicles: tiny/fleet.csv}]}
  homberger-1s: &hours {instances: [{file: tiny/hours.vrp, rounding: dimacs}]}
  homberger-30s: *hours
  homberger-300s: *hours
  solomon-5s: *hours
  vidal-30s: {instances: [{file: tiny/two-yards.vrp, rounding: thousandths}]}
  planar-windows: {instances: [tiny/two-yards.vrp]}
  discrete-windows: {instances: {arguments: [a route limit]}, budget: *moment}
  size-windows:
    instances: {arguments: [routing/reweave 50+windows --vehicle-capacity 120 --rounding none]}
    budget: *moment
  size:
    instances: {arguments: [p-median/resite 200 --candidates sites.csv --facilities 3]}
    budget: *moment
  first-use: {instances: {arguments: [weber/alt 20 --facilities 2]}}
  threads: {instances: {arguments: ["demo-sweep 0.01 s, 2 seeds"]}}
  profiles:
    instances: {arguments: [capacitated-weber/sa yumusak customers=8 facilities=3]}
    budget: {seconds: 0.1}
  estimate-error:
    instances: &one {arguments: [discrete-lrp-paper nagy-salhi-loose*1300*]}
    budget: {evaluations: 2000}
  sequential-bound: {instances: *one, budget: {seconds: 3}}
  tuners-outside: {instances: {arguments: [pyvrp]}, budget: {evaluations: 504}} # irace's least
  tuners-synthetic: {instances: {arguments: [conditional]}, budget: {evaluations: 300}, seeds: 2}
  rules-moving: {instances: {arguments: [bending-quiet]}, budget: {evaluations: 200}}
  rules-still: {instances: {arguments: [still-noisy]}, budget: {evaluations: 100}}
  rules-real: {budget: {evaluations: 60}}
  two-aims: {instances: {arguments: [noisy]}, budget: {evaluations: 120}}
  two-aims-own: {budget: {evaluations: 120}}
  plain-optuna: # without the sampler that needs torch
    budget: {evaluations: 12}
    algorithms:
      - {name: locatune, function: "measures.plain_optuna:regret", params: {sampler: locatune}}
      - {name: tpe, function: "measures.plain_optuna:regret", params: {sampler: tpe}}
  tuners-own: {instances: {arguments: [routing/savings-ants]}, budget: {evaluations: 200}}
  capping: {instances: {arguments: [synthetic]}, budget: {evaluations: 40}}
  warm-start: {instances: {arguments: [pyvrp]}, budget: {evaluations: 40}}
  false-claims: {budget: {evaluations: 30}}
  shares-accuracy: {instances: &shares {arguments: [ishigami]}, budget: &few {evaluations: 100}}
  shares-salib: {instances: *shares, budget: *few}
  shares-false-claims: {instances: {arguments: ["100 runs, outliers"]}}
  shares-size: {instances: {arguments: ["100 runs in groups"]}}
  busy-workers:
    instances: {arguments: ["4 simulated workers, 60 runs of 1 s", "2 real workers, 20 runs of 0.01 s"]}
  tuned-defaults:
    instances: {arguments: [connection/acs]}
    algorithms: {function: "measures.tuned_defaults:gains", params: {cases: 1}}
  long-runs: {instances: {arguments: ["6 runs of 0.1 s, MLflow on"]}}
  short-runs: {instances: {arguments: ["60 runs of 0.01 s, MLflow off"]}}
  driver: {instances: {arguments: ["200 runs, singly"]}}
  durability: {instances: {arguments: ["100 runs, 1 kill"]}}
  report-size: {instances: {arguments: ["3 instances, 4 configurations, 2 seeds"]}}
  reading: {instances: {arguments: ["300 rows with names, in degrees", "20 places, long"]}}
