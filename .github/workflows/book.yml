# Builds and checks the book, and publishes main. Set the Pages source to "GitHub Actions".
name: Book

on:
  push:
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      BATS_BOOK_REPOSITORY: ${{ github.event.repository.private != true && format('{0}/{1}', github.server_url, github.repository) || '' }}
    outputs:
      site: site-${{ github.run_attempt }} # a rerun may not reuse an artifact's name
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - name: Build and check the book, where there are no tests, as in a copy
        if: hashFiles('.ci/run') == ''
        run: make check
      - uses: mamba-org/setup-micromamba@v2
        if: hashFiles('.ci/run') != ''
      - name: Build and check the book with its PDF, lint, and run every test
        if: hashFiles('.ci/run') != ''
        run: .ci/run
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: figures-and-notebooks
          overwrite: true
          path: |
            _build/figures
            _build/data
            _build/notebooks
            _build/claims.json
      - uses: actions/upload-pages-artifact@v5
        if: github.ref == 'refs/heads/main'
        with:
          name: site-${{ github.run_attempt }}
          path: _build/html

  deploy:
    if: github.ref == 'refs/heads/main'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    concurrency: pages
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
        with:
          artifact_name: ${{ needs.build.outputs.site }}
