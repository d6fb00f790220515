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
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: Swatinem/rust-cache@v2
      - run: ${{ matrix.command }}

  wheels:
    name: wheel for ${{ matrix.runner }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, windows-2025, macos-15, macos-15-intel]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: PyO3/maturin-action@v1
        with:
          rust-toolchain: 1.95.0
          manylinux: "2_28"
          args: --release --out dist
      - run: pip install numpy
      - run: pip install --no-index --find-links dist switchsync
      - run: switchsync lyapunov star:n=5 --members 16 --backend cpu
      - run: python -c "import switchsync as ss; assert ss.lyapunov('star:n=5', backend='cpu').results[0].verdict == 'stable'"
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.runner }}
          path: dist/*.whl
