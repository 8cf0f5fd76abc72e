#!/usr/bin/env bash
# Installs the missing packages, builds the program, and runs it on a sample cloud and two cases.
set -euo pipefail
cd "$(dirname "$0")/.."
GMLS_PRESET=release tools/build.sh gmls

show() {
  printf '\n$ %s\n' "$*"
  "$@"
}
show build/bin/gmls info data/channel.csv
show build/bin/gmls stencil data/channel.csv --op gradient,laplacian --degree 4 -o out
show build/bin/gmls converge examples/cases/poisson.toml -o out/poisson
show build/bin/gmls run examples/cases/channel.toml -o out/channel
printf '\nOpen out/channel/solution.pvd in ParaView, colour by u, and press play.\n'
