#!/usr/bin/env bash
# Usage: tools/bench/compare.sh irregular|apply|compadre|fields|rbf|python [OPTIONS]     (--help lists the options)
# Installs the peer into build/peers, once, and runs it beside build/bin/gmls-bench.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
peers=${GMLS_PEERS:-$root/build/peers}

case ${1:-} in
  irregular | apply | compadre | fields) package=pycompadre ;;
  rbf) package=treverhines-rbf ;;
  python) package= ;;
  *)
    sed -n '2,3s/^# //p' "$0" >&2
    exit 2
    ;;
esac

"$root/tools/install-packages.sh" python3-venv python3-dev
[[ -x $peers/bin/pip ]] || python3 -m venv "$peers"
if [[ -n $package ]] && ! "$peers/bin/pip" show --quiet "$package" 2>/dev/null; then
  echo "Building $package, which takes a few minutes" >&2
  # The flags that Compadre recommends for speed. In a Release build its binding layer, which holds
  # the search, would be optimized for size instead.
  printf '%s\n' 'CMAKE_BUILD_TYPE=None' 'Kokkos_ENABLE_OPENMP=ON' \
    'CMAKE_CXX_FLAGS=-Ofast -funroll-loops -march=native -mtune=native -DNDEBUG' >"$peers/flags.txt"
  CMAKE_CONFIG_FILE=$peers/flags.txt "$peers/bin/pip" install --quiet --no-cache-dir "$package" >&2
fi
case $1 in
  apply)
    "$peers/bin/pip" install --quiet --disable-pip-version-check vtk >&2
    "$root/tools/install-python.sh" "$peers/bin/pip"
    ;;
  rbf) ;;
  *) "$root/tools/install-python.sh" "$peers/bin/pip" ;;
esac
# OpenBLAS would start a spinning thread on each core.
OPENBLAS_NUM_THREADS=1 exec "$peers/bin/python" "$root/tools/bench/compare_$1.py" "${@:2}"
