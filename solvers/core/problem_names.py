"""The problems, each with the modules whose import registers it and its algorithms."""

MODULES = {
    "weber": ("solvers.weber", "solvers.allocation"),
    "p-median": ("solvers.p_median",),
    "connection": ("solvers.allocation", "solvers.connection"),
    "capacitated-weber": ("solvers.capacitated_weber",),
    "routing": ("solvers.routing",),
    "planar-lrp": ("solvers.planar_lrp",),
    "discrete-lrp": ("solvers.discrete_lrp",),
}
