name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - run: .ci/run

  oldest-rust:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.88 --profile minimal
      - run: cargo +1.88 test --release --locked

  macos:
    runs-on: macos-latest
    steps:
      - uses: actions/checkout@v4
      - run: make demo test
      - run: make install PREFIX="$RUNNER_TEMP/suny"

  windows:
    runs-on: windows-latest
    steps:
      - uses: actions/checkout@v4
      - run: cargo test --locked
      - run: cargo build --release --locked --lib
      - uses: ilammy/msvc-dev-cmd@v1
      - run: cl /MD /Iinclude examples-c\game.c target\release\Suny.dll.lib /Fe:target\release\game.exe
      - run: target\release\game.exe examples-c\game.suny
