PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: book check test lab bench peers pins

book: .venv/has-book
	$(BIN)/bats-book build $(ARGS)

check: book
	$(BIN)/bats-book check

test: .venv/has-book .venv/has-dask .venv/has-peers .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m pytest $(ARGS)

lab: .venv/has-book .venv/has-lab
	$(BIN)/jupyter lab notebooks $(ARGS)

bench: .venv/has-book .venv/has-peers
	$(BIN)/python benchmarks/speed.py $(ARGS)

peers: .venv/has-book .venv/has-peers
	$(BIN)/python benchmarks/peers.py $(ARGS)

pins: | $(BIN)/python
	$(PIP) uv
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# One stamp for each of the package's extras.
.venv/has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable ".[$*]"
	touch $@
