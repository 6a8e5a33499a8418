description: locatune solve with an empty kernel cache, and again.
instances:
  arguments:
    - weber/splice 100 --facilities 5
    - routing/reweave 100 --depot 500,500 --vehicle-capacity 120
timeout: 7200
workers: 1 # nothing else may run
algorithms: {function: "measures.solving:first_use"}
