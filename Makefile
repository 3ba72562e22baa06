# Each target sets up what it needs in .venv. Needs Python 3.11+ and a C++20 compiler.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --quiet
NATIVE := $(shell find native -name '*.cpp' -o -name '*.hpp')

.PHONY: demo test bench format install clean

demo: install
	$(BIN)/nearplane simulate examples/golden.toml --out runs/golden

test: .venv/check-tools .venv/installed-strict
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $(NATIVE)
	$(BIN)/mypy
	$(BIN)/pytest -q --numprocesses=auto --maxprocesses=4

bench: install .venv/peers
	$(BIN)/python benchmarks/detection.py
	$(BIN)/python benchmarks/memory.py
	$(BIN)/python benchmarks/lattices.py
	$(BIN)/python benchmarks/simulation.py
	$(BIN)/python benchmarks/large_codes.py

format: .venv/check-tools
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
	$(BIN)/clang-format -i $(NATIVE)

install: .venv/installed

clean:
	rm -rf .venv build dist

.venv/build-tools: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("nearplane needs Python 3.11+: try make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP) install 'pip>=25.1'
	$(PIP) install --group build
	touch $@

.venv/check-tools: .venv/build-tools
	$(PIP) install --group check
	touch $@

.venv/peers: .venv/build-tools
	$(PIP) install --group peers
	touch $@

# Warnings are errors for the checks only: a new compiler's new warning must not stop a user.
.venv/installed: WERROR = OFF
.venv/installed-strict: WERROR = ON
.venv/installed .venv/installed-strict: .venv/build-tools CMakeLists.txt $(NATIVE)
	@echo "Building nearplane..."
	PATH="$(CURDIR)/$(BIN):$$PATH" $(PIP) install --no-build-isolation --editable . \
		-Cbuild-dir=build/core -Ccmake.define.NEARPLANE_WERROR=$(WERROR)
	touch $@ .venv/installed
