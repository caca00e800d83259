name: Other systems

on:
  push:
  pull_request:

permissions:
  contents: read

jobs:
  without-make:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: windows-latest, python: "3.12" }
          - { os: macos-latest, python: "3.13" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: constraints.txt
      - run: python -m pip install --constraint constraints.txt ".[book]"
      - run: python -m bats_book build --quick
      - run: python -m bats_book check
      - run: python -m pip install --constraint constraints.txt ".[dask,dev]"
      - run: python -m pytest -m "not slow" tests/core
        env:
          PYTHONUTF8: "1"
