"""The planar p-median problem."""
