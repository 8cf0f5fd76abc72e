#!/usr/bin/env bash
# Installs the missing packages, builds the program, and runs it on a sample cloud.
set -euo pipefail
cd "$(dirname "$0")/.."
GMLS_PRESET=release tools/build.sh gmls

show() {
  printf '\n$ %s\n' "$*"
  "$@"
}
show build/bin/gmls info data/channel.csv
show build/bin/gmls stencil data/channel.csv --op gradient,laplacian --degree 4 -o out
printf '\nOpen out/stencils.vtu in ParaView, and colour by laplacian_error_constant.\n'
