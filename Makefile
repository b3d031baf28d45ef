PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
OLDEST := .venv-oldest

.PHONY: calibration demo test lint docs refresh wheel benchmarks test-oldest

demo: $(VENV)/.core
	$(BIN)/python examples/demo.py

test: $(VENV)/.dev
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n auto

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: $(VENV)/.dev
	OMP_NUM_THREADS=1 $(BIN)/sphinx-build -q -W --keep-going docs build/docs

# Rewrites the outputs and pictures that the README, the pages and the notebook show.
refresh: $(VENV)/.dev
	$(BIN)/python -m docs.refresh

# Builds a wheel, and runs the demo from it in an empty environment.
wheel: $(VENV)/.dev
	rm -rf dist build/wheel
	$(BIN)/python -m build --outdir dist
	$(PYTHON) -m venv build/wheel
	build/wheel/bin/pip install -q dist/*.whl
	build/wheel/bin/python -I examples/demo.py

# Rebuilds the default interval's weights from a seed.
calibration: $(VENV)/.core
	$(BIN)/pip install -q -e ".[calibration]"
	rm -rf build/calibration
	$(BIN)/python -m calibration train

benchmarks: $(VENV)/.dev
	$(BIN)/pip install -q -e ".[benchmarks]"
	$(BIN)/python -m benchmarks speed.fits

# The floors in pyproject.toml have wheels for Python 3.11 and 3.12. Newer pytest and pyparsing
# warn about calls in scikit-learn 1.6 and in older matplotlib, and newer pyarrow needs NumPy 2.
test-oldest:
	$(PYTHON) -m venv $(OLDEST)
	$(OLDEST)/bin/pip install -q -e ".[test]" numpy==1.26.0 scipy==1.12.0 scikit-learn==1.6.0 \
		joblib==1.4.0 "pytest<9" "pyparsing<3.3" "pyarrow<21"
	OMP_NUM_THREADS=1 $(OLDEST)/bin/pytest -q -n auto

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[dev]"
	touch $@ $(VENV)/.core
