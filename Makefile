PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
OLDEST ?= .venv-oldest

PYTEST = OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 3 --dist worksteal

.PHONY: demo test test-slow test-oldest lint bench clean

demo: $(VENV)/.has-geo
	@$(BIN)/vedette solve examples/office.yaml --out out/plan.json --report out/report.html

test: $(VENV)/.has-test
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.has-test
	$(PYTEST) -m slow

# The fast tests, with every `>=` in pyproject.toml read as `==`. Use Python 3.11.
# The tests get their OpenCV from ipycam, so its floor is applied to that package too.
test-oldest:
	$(PYTHON) -m venv --clear $(OLDEST)
	sed 's/\[distributed\]//' pyproject.toml | grep -oE '[a-z0-9-]+>=[0-9.]+' \
		| sed 's/>=/==/; s/-headless//' > $(OLDEST)/floors.txt
	$(OLDEST)/bin/python -m pip install --quiet --constraint $(OLDEST)/floors.txt --editable '.[test]'
	NUMBA_CACHE_DIR=$(abspath $(OLDEST))/kernels $(MAKE) test VENV=$(OLDEST) --assume-old=$(OLDEST)/.has-test

lint: $(VENV)/.has-test $(VENV)/.has-lint node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npm run --silent lint

# Such as: make bench ARGS="peers examples/depot.yaml"
bench: $(VENV)/.has-test $(VENV)/.has-bench
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf $(VENV) $(OLDEST) node_modules out

node_modules: package.json
	npm install --silent
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Vedette needs Python 3.11 or newer: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[$*]'
	@touch $@
