PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
# Studies with their seeds. Some runs of som-paper are infeasible, as in the thesis.
PAPERS := weber-paper:3 connection-paper:3 som-paper:30 routing-paper:10 planar-lrp-paper:2
# Nothing in these namespaces sees a network or another process.
APART := LOCATUNE_TEST_HOSTS=1 unshare --net --pid --fork --mount-proc --kill-child

.PHONY: demo test test-slow test-install test-cluster test-slurm test-crashes test-lowest lint bench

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

# LOCATUNE_DATA must name a folder with the public instances, and R needs irace; see docs/benchmarks.md.
bench: $(VENV)/.installed
	$(INSTALL) ".[bench]"
	$(BIN)/python benchmarks/weber_quality.py
	$(BIN)/python benchmarks/weber_fasterpam.py
	$(BIN)/python benchmarks/weber_scale.py
	$(BIN)/python benchmarks/p_median.py
	$(BIN)/python benchmarks/connection_kmeans.py
	$(BIN)/python benchmarks/capacitated_pot.py
	$(BIN)/python benchmarks/capacitated_thesis.py
	$(BIN)/python benchmarks/routers.py
	$(BIN)/python benchmarks/mixed_fleets.py
	$(BIN)/python benchmarks/routing_threads.py
	$(BIN)/python benchmarks/planar_lrp_pyvrp.py
	$(BIN)/python benchmarks/routing_scale.py
	$(BIN)/python benchmarks/discrete_lrp_paper.py
	$(BIN)/python benchmarks/discrete_lrp_estimate.py
	$(BIN)/python benchmarks/tuner_regret.py
	$(BIN)/python benchmarks/tuner_solvers.py
	$(BIN)/python benchmarks/tuner_savings.py
	$(BIN)/python benchmarks/tuner_noise.py
	$(BIN)/python benchmarks/tuner_scale.py
	$(BIN)/python benchmarks/tuned_defaults.py
	$(BIN)/python benchmarks/profiles.py
	$(BIN)/python benchmarks/pool_throughput.py
	$(BIN)/python benchmarks/driver_scale.py
	$(BIN)/python benchmarks/report_scale.py
	for study in $(PAPERS); do \
		$(BIN)/locatune run $${study%:*} --seeds $${study#*:} --no-tracking; \
		$(BIN)/locatune report locatune-out/$${study%:*} || exit; \
	done

$(VENV)/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("locatune needs Python 3.11 or later: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) ".[dev]"
	touch $@
