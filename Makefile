PYTHON ?= python3
VENV ?= .venv
# Narrows the choice of PyMC, as in PYMC='pymc<6'.
PYMC ?= pymc
BIN = $(VENV)/bin
# The workers fill the cores already, so more threads would only compete with them.
PYTEST = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

.PHONY: demo test test-slow lint manual benchmarks lowest

demo: $(VENV)/.installed
	$(BIN)/roc-models fit --dataset pancreas --score ca199 --label status --seed 1 --plot demo.png
	@echo "The plot is in demo.png."

test: $(VENV)/.installed
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.installed
	$(PYTEST) -m slow

lint: $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

manual: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet -e '.[manual]'
	$(BIN)/sphinx-build -W --keep-going -q docs site
	$(PYTEST) tests/manual/*.py

benchmarks: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet -e '.[benchmarks]'
	$(BIN)/python -m benchmarks

# The lowest versions that pyproject.toml allows, on the oldest Python.
lowest: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python 3.11 $(VENV)/lowest
	$(BIN)/uv pip install --quiet --python $(VENV)/lowest --resolution lowest-direct -r pyproject.toml --extra formats
	$(BIN)/uv pip install --quiet --python $(VENV)/lowest hypothesis pytest -e .
	NUMBA_CACHE_DIR=$(VENV)/lowest/cache $(VENV)/lowest/bin/pytest tests/lowest.py

$(VENV)/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet -e '.[test,lint]' '$(PYMC)'
	touch $@
