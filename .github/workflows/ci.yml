name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    # The release fixes the versions of clang-format and clang-tidy, whose verdicts differ.
    container:
      image: debian:12
      # The ranks talk through shared memory, of which a container has little by default.
      options: --shm-size=2g
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
