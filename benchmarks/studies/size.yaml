description: locatune solve on large instances.
instances:
  arguments:
    - weber/splice 100000 --facilities 500
    - weber/comb 100000 --facilities 500
    - p-median/resite 100000 --candidates sites.csv --facilities 10
    - p-median/resite 100000 --candidates sites.csv --facilities 100
    - p-median/resite 100000 --candidates sites.csv --facilities 1000
    - routing/reweave 100 --depot 500,500 --vehicle-capacity 120
    - routing/reweave 1000 --depot 500,500 --vehicle-capacity 120
    - routing/reweave 10000 --depot 500,500 --vehicle-capacity 120
    - routing/reweave 30000 --depot 500,500 --vehicle-capacity 120
    - routing/reweave Flanders1.vrp
    - routing/savings-ants 10000 --depot 500,500 --vehicle-capacity 120
    - planar-lrp/drift 100 --facilities 10 --vehicle-capacity 120
    - planar-lrp/drift 10000 --facilities 10 --vehicle-capacity 120
    - planar-lrp/es 10000 --facilities 10 --vehicle-capacity 120
budget: {seconds: 10}
timeout: 7200
algorithms: {function: "measures.solving:size"}
