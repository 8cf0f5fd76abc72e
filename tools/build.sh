#!/usr/bin/env bash
# Usage: tools/build.sh [TARGET...]
# Installs the missing packages and builds. GMLS_PRESET=sanitize selects the sanitizer build.
# PETSc is used if it is installed, unless GMLS_WITH_PETSC is OFF; with ON, it must be.
set -euo pipefail
cd "$(dirname "$0")/.."
preset=${GMLS_PRESET:-release}
tools/install-packages.sh
cmake --preset "$preset" --log-level=WARNING "-DGMLS_WARNINGS_AS_ERRORS=${GMLS_WARNINGS_AS_ERRORS:-OFF}" \
  ${GMLS_WITH_PETSC:+"-DGMLS_WITH_PETSC=$GMLS_WITH_PETSC"}
cmake --build --preset "$preset" --target "${@:-all}"
