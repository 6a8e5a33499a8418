"""What each parameter does: a model of an exploration's runs, and what follows from it."""
