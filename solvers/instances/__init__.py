"""Where instances come from: files, generators and the catalogue of best-known values."""
