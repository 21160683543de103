PYTHON ?= python3
VENV ?= .venv
CONDA_ENV ?= .conda
WORKERS ?= 2
BIN = $(VENV)/bin

.PHONY: demo install petsc test test-conda

# A placement study of a small synthetic bay. Needs wheels only: no compiler, no system MPI.
demo: install
	$(BIN)/tidalmpi place cases/demo.yaml -o out/demo --overwrite

install: $(VENV)/installed

petsc: install
	tools/install_petsc.sh $(VENV)

test: $(VENV)/installed-dev petsc
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	tools/install_browser.sh
	$(BIN)/python -m compileall -q tidalmpi
	TIDALMPI_REQUIRE_PETSC=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n $(WORKERS) --dist loadfile
	$(MAKE) test-conda

# The tests of ranks, signals and restarts again, under Open MPI, if micromamba is installed.
test-conda:
	tools/test_in_conda.sh $(CONDA_ENV)

$(VENV)/installed: setup.cfg pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --prefer-binary --no-compile -e '.[mpich]'
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --prefer-binary -e '.[mpich,dev]'
	-$(BIN)/python -m compileall -qq -j0 $(VENV)/lib
	touch $@
