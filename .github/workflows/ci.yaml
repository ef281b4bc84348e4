name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  # The runner has no APISIX, so the checks that need traffic are skipped here. The kind job has a real one.
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    strategy:
      matrix:
        # The oldest that is supported, and the image's.
        node: [20, 26]
    steps:
      - uses: actions/checkout@v5
        with:
          # The upgrade tests build the last release from history.
          fetch-depth: 0
      - uses: actions/setup-node@v5
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - uses: actions/setup-go@v6
        with:
          go-version-file: test/tools/go.mod
          cache: false
      - name: Keep the built etcd, Kubernetes and helm
        uses: actions/cache@v4
        with:
          path: ~/.cache/apisix-operator
          key: tools-${{ runner.os }}-${{ runner.arch }}-${{ hashFiles('test/tools/go.mod') }}
      - name: Install Redis and Lua, and allow user namespaces
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends redis-server lua5.1
          sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - run: .ci/run

  kind:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - uses: azure/setup-helm@v4
      - uses: helm/kind-action@v1
        with:
          install_only: true
      - run: make kind
      - name: Show why
        if: failure()
        run: |
          kubectl get pods,apisix --all-namespaces -o wide
          kubectl logs --namespace apisix-operator -l app.kubernetes.io/name=apisix-operator --prefix --tail 100
