description: Yumuşak's 25 instances with a free fleet, against PyVRP and Weiszfeld in turn.
problem: planar-lrp
instances:
  - {file: ["cordeau/p0[1-9]", "cordeau/p1[01369]", cordeau/p22, "cordeau/pr[01][0-9]"], fleet: free, route_limit: none}
budget: {seconds: 10}
algorithms: [drift, {name: pyvrp-weiszfeld, params: {history: 20}}]
