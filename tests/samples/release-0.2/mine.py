def solve(instance, seed, rate):
    return int(instance) * seed + rate
