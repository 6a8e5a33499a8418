"""Location-routing in the plane."""
