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

  wine-and-qemu:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: .ci/platforms
      - uses: actions/upload-artifact@v4
        with:
          name: archive-windows
          path: target/x86_64-pc-windows-gnu/dist/*.zip
          if-no-files-found: error

  oldest-rust:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.88 --profile minimal
      - run: cargo +1.88 test --release --locked

  unix:
    strategy:
      fail-fast: false
      matrix:
        # The archives for Linux are built on an old release, so that they run on its C library and later ones.
        system: [ubuntu-22.04, ubuntu-22.04-arm, macos-latest]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v4
      - run: make demo test dist
      - run: make install PREFIX="$RUNNER_TEMP/suny"
      - uses: actions/upload-artifact@v4
        with:
          name: archive-${{ matrix.system }}
          path: target/dist/*.tar.gz
          if-no-files-found: error

  msys2:
    needs: wine-and-qemu
    runs-on: windows-latest
    defaults:
      run:
        shell: msys2 {0}
    steps:
      - uses: actions/checkout@v4
      - uses: msys2/setup-msys2@v2
        with:
          msystem: UCRT64
          install: make diffutils zip unzip
          pacboy: gcc:p rust:p cmake:p
      - run: make test test-zip
      - uses: actions/download-artifact@v4
        with:
          name: archive-windows
      - name: The README's steps, with the zip that is published
        run: |
          unzip suny-*-windows-x86_64.zip
          cp -r suny-*-windows-x86_64/* "$MINGW_PREFIX"
          gcc -shared examples-c/vec2.c -o vec2.dll -lSuny
          suny examples-c/import_vec2.suny | diff examples-c/vectors.out -

  msvc:
    runs-on: windows-latest
    steps:
      - uses: actions/checkout@v4
      - run: cargo test --locked
      - run: cargo build --release --locked --lib
      - uses: ilammy/msvc-dev-cmd@v1
      - run: cl /MD /Iinclude examples-c\game.c target\release\Suny.dll.lib /Fe:target\release\game.exe
      - run: target\release\game.exe examples-c\game.suny

  release:
    if: github.ref_type == 'tag'
    needs: [linux, wine-and-qemu, unix, msys2]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
      GH_REPO: ${{ github.repository }}
    steps:
      - uses: actions/download-artifact@v4
        with:
          pattern: archive-*
          merge-multiple: true
      - run: gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
      - run: gh release upload "$GITHUB_REF_NAME" --clobber suny-*
