"""What every problem shares: the registry, parameters, budgets and the kernel decorator."""
