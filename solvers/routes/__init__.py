"""What every problem with routes shares: its rules and check, the network, moves and annealing."""
