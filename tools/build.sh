#!/usr/bin/env bash
# Usage: tools/build.sh [TARGET...]
# Installs the missing packages and builds. GMLS_PRESET=sanitize selects the sanitizer build.
set -euo pipefail
cd "$(dirname "$0")/.."
preset=${GMLS_PRESET:-release}
tools/install-packages.sh
cmake --preset "$preset" --log-level=WARNING "-DGMLS_WARNINGS_AS_ERRORS=${GMLS_WARNINGS_AS_ERRORS:-OFF}"
cmake --build --preset "$preset" --target "${@:-all}"
