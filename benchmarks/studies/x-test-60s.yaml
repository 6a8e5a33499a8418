description: The 14 instances of x-test for a minute. No default may be chosen on these.
problem: routing
instances:
  - file: [X-n181-k23.vrp, X-n233-k16.vrp, X-n266-k58.vrp, X-n322-k28.vrp, X-n376-k94.vrp,
           X-n429-k61.vrp, X-n480-k70.vrp, X-n536-k96.vrp, X-n599-k92.vrp, X-n685-k75.vrp,
           X-n749-k98.vrp, X-n837-k142.vrp, X-n916-k207.vrp, X-n957-k87.vrp]
seeds: 1
budget: {seconds: 60}
algorithms: [reweave]
