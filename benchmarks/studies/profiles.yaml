description: Each problem's default algorithm, and each paper's slowest.
instances:
  arguments:
    - weber/splice uniform customers=1000 facilities=100
    - connection/junction uniform customers=40
    - capacitated-weber/rebase yumusak customers=24 facilities=6
    - routing/reweave uniform customers=200
    - planar-lrp/drift uniform customers=200 facilities=3
    - discrete-lrp/outpost nagy-salhi customers=200
    - weber/comb uniform customers=1000 facilities=100
    - connection/kns bischoff customers=40
    - capacitated-weber/sa yumusak customers=24 facilities=6
    - planar-lrp/weiszfeld uniform customers=150
    - planar-lrp/som uniform customers=200 facilities=4
    - discrete-lrp/regional nagy-salhi customers=400
budget: {seconds: 2}
timeout: 7200
workers: 1 # nothing else may run
algorithms: {function: "measures.profiles:profile"}
