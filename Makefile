PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
# Nothing in these namespaces sees a network or another process.
APART := LOCATUNE_TEST_HOSTS=1 unshare --net --pid --fork --mount-proc --kill-child

.PHONY: demo test test-slow test-install test-cluster test-slurm test-crashes test-oldest-ray test-lowest lint bench bench-quick

demo: $(VENV)/.installed
	$(BIN)/locatune run demo-sweep
	$(BIN)/locatune run demo-tuning

test: $(VENV)/.installed
	$(BIN)/python -m pytest --numprocesses 3 --dist loadgroup -m "not slow"

test-slow: $(VENV)/.installed
	$(BIN)/python -m pytest --numprocesses 2 --dist loadgroup -m slow

# Installs the wheel, and then the last commit, into a clean environment. Needs a package index.
test-install: $(VENV)/.installed
	LOCATUNE_TEST_INSTALL=1 $(BIN)/python -m pytest -x tests/install

# Needs root, sshd, rsync and iproute2.
test-cluster: $(VENV)/.installed
	$(APART) bash -c '$(BIN)/python -m pytest -x tests/cluster/test_ray_submit.py; exit $$?'

# Needs root, slurm-wlm, munge and iproute2.
test-slurm: $(VENV)/.installed
	$(APART) bash -c '$(BIN)/python -m pytest -x tests/cluster/test_slurm.py; exit $$?'

# Kills the driver, an actor or MLflow's process at so many seeded moments of studies.
MOMENTS ?= 100
test-crashes: $(VENV)/.installed
	LOCATUNE_TEST_CRASHES=$(MOMENTS) $(BIN)/python -m pytest --numprocesses 2 tests/crashes

# What depends on Ray's version, with the lowest that pyproject.toml allows. Its environment has
# only that Ray and locatune, and takes all other packages from the usual one. That Ray has
# no wheels for Python 3.14.
OLDEST := $(VENV)/oldest-ray
RAY_TESTS ?= tests/tuning/pipeline/test_driver.py $(addprefix tests/tuning/execution/, \
	test_private_ray.py test_ray_internals.py test_autoscaler.py)
test-oldest-ray: $(VENV)/.installed
	$(BIN)/python -m venv --clear --without-pip $(OLDEST)
	$(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("purelib"))' \
		> "$$($(OLDEST)/bin/python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')/usual.pth"
	$(BIN)/python tests/install/lowest.py | grep '^ray==' > $(OLDEST)/constraints.txt
	$(OLDEST)/bin/python -m pip install --quiet --no-build-isolation --constraint $(OLDEST)/constraints.txt --editable .
	$(OLDEST)/bin/python -m pytest $(RAY_TESTS)

# The tests again, in a clean environment with the lowest versions that pyproject.toml allows.
test-lowest: $(VENV)/.installed
	$(PYTHON) -m venv --clear $(VENV)/lowest
	$(BIN)/python tests/install/lowest.py > $(VENV)/lowest/constraints.txt
	$(VENV)/lowest/bin/python -m pip install --quiet --constraint $(VENV)/lowest/constraints.txt --editable ".[dev]"
	$(VENV)/lowest/bin/python -m pytest --numprocesses 3 --dist loadgroup

lint: $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# LOCATUNE_DATA must name a folder with the public instances; see docs/benchmarks.md.
bench: $(VENV)/.peers $(VENV)/.torch
	$(BIN)/python benchmarks/run.py $(ONLY)

bench-quick: $(VENV)/.peers
	$(BIN)/python benchmarks/run.py --quick $(ONLY)

# For Optuna's GPSampler, in one benchmark.
$(VENV)/.torch: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet torch
	touch $@

$(VENV)/.peers: $(VENV)/.installed
	$(INSTALL) ".[bench]"
	touch $@

$(VENV)/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 15) or sys.exit("locatune needs Python 3.11 to 3.14: make PYTHON=python3.12 ...")'
	@$(PYTHON) -c 'import platform, sys; (sys.platform, platform.machine()) != ("darwin", "x86_64") or sys.exit("Ray and llvmlite have no wheels for Intel Macs. Use Linux in a container, or on Apple silicon an arm64 Python.")'
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) ".[dev]"
	@# Where Python may not write bytecode, each of a study's processes would compile the sources.
	$(BIN)/python -m compileall -q locatune solvers tuning
	touch $@
