description: Ten held-out instances with windows and a free fleet, against PyVRP and Weiszfeld in turn. No default may be chosen on these.
problem: planar-lrp
instances: # the files' own depots reach every customer, so each has a solution
  - {file: [C104.txt, R102.txt, R206.txt, RC108.txt], facilities: 3, fleet: free}
  - {file: [C1_10_4.vrp, R1_10_1.vrp, RC2_10_1.vrp], facilities: 6, fleet: free}
  - {file: [PR12B.vrp, PR14A.vrp, PR21A.vrp], fleet: free} # with as many depots as they have
seeds: 1
budget: {seconds: 10}
algorithms: [drift, {name: pyvrp-weiszfeld, params: {history: 20, penalty: 100}}]
