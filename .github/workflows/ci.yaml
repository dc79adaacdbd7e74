name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0  # the tests compare with the released commits, and upgrade from them
      - uses: actions/cache@v4
        with:
          path: ~/.cache/sl-edge/programs
          key: programs-${{ hashFiles('hack/programs/**', 'hack/tools.py') }}
      - uses: mamba-org/setup-micromamba@v2  # for Kubernetes 1.34
      - run: make lint
      # Real nodes need root.
      - run: sudo env "PATH=$PATH" "SLEDGE_CACHE=$HOME/.cache/sl-edge" make test test-all
