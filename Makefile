# Every target makes the virtual environment first, if it is missing or out of date.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
export PIP_DISABLE_PIP_VERSION_CHECK = 1

.PHONY: demo view test lint wheel lowest validate bench clean

demo: $(VENV)/.core
	mkdir -p figures
	$(BIN)/siasim automaton --steps 6 --plot figures/automaton.png
	$(BIN)/siasim compare sia --seed 1 --plot figures/sia.png
	$(BIN)/siasim compare blower-coupled --seed 1 --plot figures/blower.png
	$(BIN)/siasim compare vaccination-coupled --seed 1 --plot figures/vaccination.png
	@echo "Mesa agents with fixed, uneven partners leave the mixed equations. Exit status 1 says so."
	$(BIN)/siasim compare sia --engine mesa --network negbin:m=4,var=24 --agents 3000 \
		--against mixed --replicates 30 --seed 1 --plot figures/sia-network.png; test $$? = 1
	@echo "The figures are in figures/."

view: $(VENV)/.view
	$(BIN)/siasim view

test: $(VENV)/.test
	$(BIN)/pytest -n auto --maxprocesses 4 $(TESTS)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Builds a wheel and uses it from another folder, on each Python in PYTHONS.
wheel: $(VENV)/.test
	$(BIN)/python -m tests.support.installed $(or $(PYTHONS),$(PYTHON))

# Uses siasim with each dependency at its lowest allowed version. Those have wheels for Python 3.11.
lowest: export NUMBA_CACHE_DIR = $(abspath $(VENV)-lowest/kernels)
lowest: $(VENV)-lowest/.ready
	$(VENV)-lowest/bin/pytest tests/lowest_versions.py

# The peers go into an environment of their own.
validate: $(VENV)-bench/.ready
	$(VENV)-bench/bin/python -m validation

bench: $(VENV)-bench/.ready
	$(VENV)-bench/bin/python -m benchmarks $(ONLY)

clean:
	rm -rf $(VENV) $(VENV)-bench $(VENV)-lowest figures

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "siasim needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@

$(VENV)-bench/.ready: pyproject.toml benchmarks/requirements.txt
	$(PYTHON) -m venv $(VENV)-bench
	$(VENV)-bench/bin/python -m pip install --quiet --editable '.[test]' -r benchmarks/requirements.txt
	touch $@

$(VENV)-lowest/.ready: pyproject.toml tests/support/lowest.py
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/python -m tests.support.lowest > $(@D)/pins.txt
	$(@D)/bin/python -m pip install --quiet --no-compile --only-binary :all: \
		--editable '.[cluster]' -r $(@D)/pins.txt
	touch $@
