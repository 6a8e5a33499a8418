"""One study from start to end. `driver.py` has the stages in their order."""
