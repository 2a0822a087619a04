# Runs the tests that need only Rust and the base system. The rest are in .ci/run.
name: CI

on:
  push:
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-2022, windows-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: rustup default stable
      - run: rustup update stable --no-self-update
      - run: cargo test --locked --no-fail-fast
