description: Reading large files, against pandas.
instances:
  arguments:
    - 1000000 rows
    - 1000000 rows with names
    - 1000000 rows with names, in degrees
    - 2000 places, wide
    - 2000 places, long
seeds: 3
timeout: 7200
workers: 1 # nothing else may run
algorithms: {function: "measures.reading:reading"}
