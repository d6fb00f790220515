name: tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    name: ${{ matrix.name }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: "Linux x86-64, lavapipe", runner: ubuntu-24.04, api: vulkan, command: .ci/run }
          - { name: "Linux ARM, lavapipe", runner: ubuntu-24.04-arm, api: vulkan, command: tests/run }
          - { name: "Windows, DX12 on WARP", runner: windows-2025, api: dx12, command: cargo test --release --locked --no-fail-fast }
          - { name: "macOS, Metal", runner: macos-15, api: metal, command: tests/run }
    env:
      WGPU_BACKEND: ${{ matrix.api }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.95.0 --profile minimal --component clippy,rustfmt
      - run: rustup default 1.95.0
      - uses: Swatinem/rust-cache@v2
      - run: ${{ matrix.command }}
