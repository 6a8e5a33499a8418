"""The discrete p-median problem."""
