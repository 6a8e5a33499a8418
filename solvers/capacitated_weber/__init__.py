"""The capacitated Weber problem."""
