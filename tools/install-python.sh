#!/usr/bin/env bash
# Usage: tools/install-python.sh PIP [PIP OPTIONS]
# Installs the Python package around the library in build/, which spares compiling that again.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
GMLS_PRESET=release "$root/tools/build.sh" gmls gmls_c >&2
prefix=$root/build/python-prefix
cmake --install "$root/build" --prefix "$prefix" >/dev/null
CMAKE_PREFIX_PATH=$prefix "${1:?give the pip to install with}" install --quiet \
  --disable-pip-version-check --config-settings=cmake.source-dir=lib/bindings/python "${@:2}" "$root"
