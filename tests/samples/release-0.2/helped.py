from factors import FACTOR


def solve(instance, seed):
    return FACTOR * int(instance) + seed
