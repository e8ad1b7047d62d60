PYTHON ?= python3
VENV ?= .venv
WEB ?= 127.0.0.1:8080
BIN = $(VENV)/bin
ROSCO_VERSION = 2.10.6
ROSCO = .rosco/rosco-$(ROSCO_VERSION).dist-info
OPENFAST_VERSION = 5.0.0
OPENFAST = .openfast/version-$(OPENFAST_VERSION)
LOWEST = $(shell grep -oE '"[^" ]+>=[0-9.]+' pyproject.toml | sed -E 's/"|\[.*\]//g; s/>=/==/')

.PHONY: run rosco install-rosco install-openfast test quick lowest lint bench soak clean

# Stream the default wind with a live readout and page. Options go in ARGS: make run ARGS="--speedup 60"
run: $(VENV)/.run
	@$(BIN)/windstream serve --readout --web $(WEB) $(ARGS)

# Run the NREL 5 MW turbine under the ROSCO controller, and draw rosco.png: make rosco ARGS="--speedup 1"
rosco: $(VENV)/.plot $(ROSCO)
	@$(BIN)/python -m examples.rosco $(ARGS)

install-rosco: $(ROSCO)

# OpenFAST, TurbSim and InflowWind's driver, and the NREL 5 MW model that comes with ROSCO. It needs micromamba.
install-openfast: $(OPENFAST) $(ROSCO)

test: $(VENV)/.dev
	$(BIN)/pytest --numprocesses auto --dist worksteal $(ARGS)

# The tests for everyday work, in about a minute.
quick: $(VENV)/.dev
	$(BIN)/pytest --numprocesses auto --dist worksteal -m "not slow" $(ARGS)

# The quick tests, with each dependency at the lowest version that pyproject.toml allows.
lowest:
	$(MAKE) quick VENV=.venv-lowest PINS="$(LOWEST)"

lint: $(VENV)/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

bench: $(VENV)/.dev $(ROSCO) $(OPENFAST)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[bench]"
	$(BIN)/python -m benchmarks $(ARGS)

# Check every output of a live farm for half an hour, or for longer: make soak ARGS="--duration 8h"
soak: $(VENV)/.run
	@$(BIN)/python -m benchmarks.soak $(ARGS)

clean:
	rm -rf $(VENV) .venv-lowest .rosco .openfast build dist .mypy_cache .pytest_cache .ruff_cache .hypothesis

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("windstream needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[broker,web]"
	@touch $@

$(VENV)/.plot: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[report]"
	@touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]" $(PINS)
	@touch $@ $(VENV)/.run $(VENV)/.plot

$(OPENFAST):
	rm -rf .openfast
	micromamba create --yes --quiet --prefix $(CURDIR)/.openfast --channel conda-forge openfast=$(OPENFAST_VERSION)
	@touch $@

# Apart from the environment, which ROSCO's top-level folders would litter. Only its compiled library and
# its data files are used, so one installation serves every Python.
$(ROSCO): | $(BIN)/pip
	rm -rf .rosco
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --no-compile --only-binary :all: \
		--target .rosco rosco==$(ROSCO_VERSION)
