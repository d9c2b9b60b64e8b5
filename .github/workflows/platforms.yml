# What .ci/run cannot show on one Linux machine: Windows, macOS, and the official Docker images.
name: platforms

on:
  push:
  pull_request:

permissions:
  contents: read

jobs:
  main-job:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    env:
      # Neo4j's jars go here. Their paths are what Java has to read in the system's own encoding.
      TRUSTHOP_CACHE: ${{ github.workspace }}/../José
    steps:
      - run: git config --global core.symlinks false
        if: runner.os == 'Windows'
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: python -m pip install --constraint constraints.txt .
      - run: python .ci/main_job.py

  docker:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: make test-docker
