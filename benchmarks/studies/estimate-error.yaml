description: The route-length estimate against the routes of outpost.
instances:
  arguments:
    - discrete-lrp-paper nagy-salhi400*
    - discrete-lrp-paper nagy-salhi-clustered*
    - discrete-lrp-paper nagy-salhi-loose*
    - discrete-lrp-best-known *
budget: {evaluations: 200000}
timeout: 7200
algorithms: {function: "measures.nested_methods:estimate"}
