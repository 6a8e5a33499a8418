description: Each shipped default at other budgets and sizes.
instances: {arguments: [routing/savings-ants, weber/sa, weber/acs, weber/acs-plus, connection/acs, capacitated-weber/ta]}
timeout: 7200
algorithms: {function: "measures.tuned_defaults:gains"}
