#!/usr/bin/env bash
# Usage: tools/test.sh [CTEST OPTIONS]
# Installs the missing packages, builds, and runs the tests.
set -euo pipefail
cd "$(dirname "$0")/.."
tools/build.sh
# Each test has threads of its own, which must not spin while another test needs the core.
OMP_WAIT_POLICY=passive ctest --preset "${GMLS_PRESET:-release}" --parallel "$(nproc)" --no-tests=error "$@"
