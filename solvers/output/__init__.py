"""Solutions as files: JSON, GeoJSON, CSV and CVRPLIB's form."""
