description: The location of sequential against a bound from an exact model.
instances:
  arguments:
    - discrete-lrp-paper *
budget: {seconds: 60}
timeout: 7200
algorithms: {function: "measures.nested_methods:baseline"}
