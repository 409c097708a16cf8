PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test lint tutorials docs bench circuits templates package test-oldest clean

run: $(VENV)/.has-plot
	@$(BIN)/qudit-perfect build

test: $(VENV)/.has-dev
	$(BIN)/python -m pytest -q -n auto --dist worksteal

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# In a container the user is often root, and Jupyter then starts only when told that this is meant.
tutorials: $(VENV)/.has-tutorials
	$(BIN)/jupyter lab $(if $(filter 0,$(shell id -u)),--allow-root) tutorials

docs: $(VENV)/.has-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

bench: $(VENV)/.has-bench
	@for name in circuits compiling fitting simulator noise scaling equivalence search proofs codes; do \
		$(BIN)/python benchmarks/$$name.py || exit 1; done

package: | $(BIN)/python
	$(BIN)/python -m pip install --quiet build
	$(BIN)/python scripts/check_package.py $(FROM)

test-oldest:
	$(MAKE) test VENV=.venv-oldest PINS="qiskit==2.3.0 qiskit-aer==0.17.2"

templates: $(VENV)/.has-plot
	$(BIN)/python scripts/fit_templates.py

circuits: $(VENV)/.has-plot
	$(BIN)/python scripts/export_circuits.py

clean:
	rm -rf $(VENV) .venv-oldest .venv-package build dist site

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "qudit-perfect needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV) || { rm -rf $(VENV); exit 1; }

# One stamp for each extra, so that a target installs only what it needs.
$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]" $(PINS)
	@touch $@
