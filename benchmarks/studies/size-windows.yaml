description: locatune solve on 20,000 customers with windows.
instances:
  arguments:
    - routing/reweave 20000+windows --vehicle-capacity 120 --rounding none
    - planar-lrp/drift 20000+windows --facilities 10 --vehicle-capacity 120
budget: {seconds: 10}
timeout: 7200
algorithms: {function: "measures.solving:size"}
