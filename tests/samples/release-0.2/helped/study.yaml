instances: [{arguments: ["3", "5"]}]
seeds: 2
algorithms: [{function: "helped:solve"}]
