"""Where the tests find the checkout and the stored samples."""

from pathlib import Path

CHECKOUT = Path(__file__).parents[1]
SAMPLES = CHECKOUT / "tests" / "samples"
