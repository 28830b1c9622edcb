PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := $(VENV)/lowest
PYTEST_FLAGS := -q -n auto --maxprocesses 4 --dist worksteal
QUICK_TESTS := dwave_scp tests/cli tests/plotting tests/released tests/simulated/test_with_ocean.py \
	tests/solvers/test_auto.py tests/solvers/test_proofs.py tests/quantum/open/test_bath.py

.PHONY: demo test pytest test-lowest lint clean

demo: $(VENV)/.runtime
	$(BIN)/dwave-scp solve examples/paper.csv --solver exact-qa --encoding paper --annealing-time 100 --seed 1
	@echo
	$(BIN)/dwave-scp solve examples/paper.csv --solver sa --seed 1

test: $(VENV)/.dev
	$(MAKE) --jobs 2 lint pytest

# With bytecode at hand, the many tests that start Python start it sooner.
pytest: $(VENV)/.dev
	$(BIN)/python -m compileall -q dwave_scp
	$(BIN)/pytest $(PYTEST_FLAGS)

# The quicker tests, on the lowest version of each dependency that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv $(LOWEST)
	sed -n '/^dependencies/,/^mpi/p' pyproject.toml | grep -oE '[a-z0-9-]+>=[0-9.]+' \
		| sed 's/>=/==/' > $(LOWEST)/floors.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/floors.txt --editable ".[dev]"
	$(LOWEST)/bin/pytest $(PYTEST_FLAGS) $(QUICK_TESTS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

clean:
	rm -rf $(VENV) build dist

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[plot,xlsx]"
	touch $@

# uv installs far sooner than pip, but does not read pip's settings, which may name a mirror.
$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --editable ".[dev]" \
		|| $(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.runtime
