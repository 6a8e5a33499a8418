"""From a study file or another tuner's scenario to a checked study."""
