# A tag such as v0.2.0 gets a draft release with the packages for Linux and macOS.
name: release
on:
  push:
    tags: ['v*']
  workflow_dispatch:

permissions:
  contents: read

jobs:
  # zig builds for every platform on one machine, which the one npm package needs.
  build:
    runs-on: ubuntu-24.04
    container: rust:1-trixie
    steps:
      - uses: actions/checkout@v4
      - run: apt-get update && apt-get install -y --no-install-recommends npm python3-pip ruby
      - run: make -j "$(nproc)" packages PLATFORMS='linux-x64 linux-arm64 darwin-x64 darwin-arm64'
      - uses: actions/upload-artifact@v4
        with:
          name: packages
          path: build/packages

  try:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: packages
          path: build/packages
      - name: Take the demo shop through a dump and a load
        run: |
          cp -R schema/demo "$RUNNER_TEMP/shop"
          cd "$RUNNER_TEMP/shop"
          git init -q
          echo '{}' >package.json
          npm install --save-dev "$GITHUB_WORKSPACE"/build/packages/*.tgz
          npx --no-install tdata init --migrate ./migrate --seed 'psql -Xq -f seed.sql'
          npx --no-install tdata dump
          npx --no-install tdata verify
          npx --no-install tdata run --isolation=commit -- psql -c 'SELECT tdata.reset()'
      - name: Run the wheel's and the gem's programs
        run: |
          python3 -m venv "$RUNNER_TEMP/venv"
          "$RUNNER_TEMP/venv/bin/pip" install --no-index --no-deps --find-links build/packages pytest-tdata
          "$RUNNER_TEMP/venv/bin/tdata" --version
          gem unpack build/packages/*-"$(uname -m)-$(uname -s | tr A-Z a-z)".gem --target "$RUNNER_TEMP/gem"
          "$RUNNER_TEMP"/gem/*/libexec/tdata --version

  release:
    needs: try
    if: github.ref_type == 'tag'
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: packages
      - env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft --notes '' ./*
