PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

PYTEST = OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 3 --dist worksteal

.PHONY: demo test test-slow lint bench clean

demo: $(VENV)/.has-geo
	@$(BIN)/vedette solve examples/office.yaml --out out/plan.json --report out/report.html

test: $(VENV)/.has-test
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.has-test
	$(PYTEST) -m slow

lint: $(VENV)/.has-test $(VENV)/.has-lint node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npm run --silent lint

# Such as: make bench ARGS="peers examples/depot.yaml"
bench: $(VENV)/.has-test $(VENV)/.has-bench
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf $(VENV) node_modules out

node_modules: package.json
	npm install --silent
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Vedette needs Python 3.11 or newer: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[$*]'
	@touch $@
