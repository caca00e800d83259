ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
else
PYTHON ?= python3
BIN := .venv/bin
endif
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt
TOOLS := .venv/has-book,dask,dev,peers

.PHONY: book serve check tools lint test test-numba test-conda lab bench peers advice pins

book: .venv/has-book
	$(BIN)/bats-book build $(ARGS)

serve: .venv/has-book
	$(BIN)/bats-book serve $(ARGS)

check: book
	$(BIN)/bats-book check

tools: $(TOOLS) node_modules/.package-lock.json

lint: tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npm run --silent lint

test: lint
	$(BIN)/python -m pytest $(ARGS)

test-numba: $(TOOLS)
	$(BIN)/python -m pytest tests/older_numba --dist loadgroup $(ARGS)

test-conda: $(TOOLS)
	$(BIN)/python -m pytest tests/conda -n0 $(ARGS)

lab: .venv/has-book,lab
	$(BIN)/jupyter lab notebooks $(ARGS)

bench: $(TOOLS)
	$(BIN)/python benchmarks/speed.py $(ARGS)

peers: $(TOOLS)
	$(BIN)/python benchmarks/peers.py $(ARGS)

advice: $(TOOLS)
	$(BIN)/python benchmarks/advice.py $(ARGS)

# JupyterLab stays unpinned: on Binder, it must be the one that Binder's own packages need.
pins: | .venv/pyvenv.cfg
	$(PIP) uv
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-emit-package jupyterlab --no-emit-package pip --no-header --no-annotate --quiet -o constraints.txt

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# A stamp for each set of the package's extras. Each set has `book`.
.venv/has-%: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(PIP) --editable ".[$*]"
	touch $@ .venv/has-book

node_modules/.package-lock.json: package.json package-lock.json
	@npm --version >/dev/null || { echo "Linting the JavaScript needs Node.js 20.19 or later."; exit 1; }
	npm ci --no-audit --no-fund
