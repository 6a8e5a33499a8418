"""Location-routing with candidate depots."""
