#!/usr/bin/env bash
# Usage: tools/test.sh [CTEST OPTIONS]
# Installs the missing packages, builds, and runs the tests.
set -euo pipefail
cd "$(dirname "$0")/.."
tools/build.sh
# For the hosts in tests/interfaces.
tools/install-packages.sh gfortran pkg-config python3-dev python3-venv git dpkg-dev file
# Each test has threads of its own, which must not spin while another test needs the core.
OMP_WAIT_POLICY=passive ctest --preset "${GMLS_PRESET:-release}" --parallel "$(nproc)" --no-tests=error "$@"
