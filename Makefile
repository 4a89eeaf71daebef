# Each target makes the environment that it needs in $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
BIOME = $(VENV)/node_modules/.bin/biome

.PHONY: demo test examples lint docs bench real-results clean
.PRECIOUS: $(VENV)/.has-%

demo: $(VENV)/.has-package
	$(BIN)/mne-selfsim demo --out demo --overwrite

test: $(VENV)/.has-test
	OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

examples: $(VENV)/.has-test
	OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 docs/test_examples.py

lint: $(VENV)/.has-lint $(BIOME)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIOME) ci --error-on-warnings

docs: $(VENV)/.has-docs
	$(BIN)/python -m sphinx -W --keep-going -b html docs docs/_build/html
	@echo "The manual is in docs/_build/html/index.html"

bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks $(ONLY)

real-results: $(VENV)/.has-bench
	$(BIN)/python -m docs.real_results

clean:
	rm -rf demo dist docs/_build docs/generated docs/tutorials

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# It lints the report's JavaScript and CSS, and needs Node.js.
$(BIOME): | $(BIN)/python
	npm install --silent --no-save --prefix $(VENV) @biomejs/biome@2.3.11

$(VENV)/.has-package: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
