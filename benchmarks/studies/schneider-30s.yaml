description: Every second instance of Schneider and Löffler. No default may be chosen on these.
problem: discrete-lrp
instances:
  - file: [100-10-3e.json, 200-10-1e.json, 200-15-1d.json, 200-15-4e.json, 300-15-3e.json,
           300-20-2b.json, 400-20-4a.json, 400-25-4d.json, 500-25-3c.json, 500-30-4e.json,
           600-30-2d.json, 600-30-3d.json]
seeds: 2
budget: {seconds: 30}
algorithms: [outpost]
