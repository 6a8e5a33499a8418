name: weber-paper
description: The algorithms of Drezner et al. with their settings and stopping rules, p = 50 and 100.
problem: weber
instances:
  - {file: [p654.tsp, u1060.tsp], facilities: [50, 100]}
seeds: 10
algorithms:
  - {name: imp, preset: paper}
  - {name: bvns, preset: paper}
  - {name: dvns, preset: paper}
  - {name: ga, preset: paper}
  - {name: comb, preset: paper}
published: # Table 3. Hits are of 10 runs, and for IMP of 100
  IMP, Drezner et al.:
    gap_pct: {p654-p50: 0.238, p654-p100: 0.211, u1060-p50: 0.146, u1060-p100: 0.281}
    hits: {p654-p50: 0, p654-p100: 1, u1060-p50: 0, u1060-p100: 0}
  BVNS, Drezner et al.:
    gap_pct: {p654-p50: 0, p654-p100: 0, u1060-p50: 0, u1060-p100: 0.004}
    hits: {p654-p50: 10, p654-p100: 10, u1060-p50: 10, u1060-p100: 9}
  DVNS, Drezner et al.:
    gap_pct: {p654-p50: 0, p654-p100: 0, u1060-p50: 0, u1060-p100: 0.004}
    hits: {p654-p50: 10, p654-p100: 10, u1060-p50: 10, u1060-p100: 7}
  GA, Drezner et al.:
    gap_pct: {p654-p50: 0, p654-p100: 0, u1060-p50: 0, u1060-p100: 0.002}
    hits: {p654-p50: 10, p654-p100: 10, u1060-p50: 10, u1060-p100: 7}
  COMB, Drezner et al.:
    gap_pct: {p654-p50: 0, p654-p100: 0, u1060-p50: 0, u1060-p100: 0.000}
    hits: {p654-p50: 10, p654-p100: 10, u1060-p50: 10, u1060-p100: 9}
