#!/usr/bin/env bash
# Usage: tests/interfaces/python.sh [PYTEST OPTION...]
# The quick way to the Python tests: builds only the binding, around the library in build/.
# shellcheck source=tests/interfaces/common.sh
source "$(dirname "$0")/common.sh"

prefix=$build/interfaces/python-prefix
cmake --install "$build" --prefix "$prefix" >/dev/null
venv=$build/python-venv
[[ -x $venv/bin/pip ]] || python3 -m venv "$venv"
pip=("$venv/bin/pip" --quiet --disable-pip-version-check)
"${pip[@]}" install --requirement "$root/tests/python/requirements.txt"
"${pip[@]}" wheel --no-deps --no-build-isolation "$root" \
  --config-settings=cmake.source-dir=lib/bindings/python \
  --config-settings="build-dir=$build/interfaces/python-build" \
  --config-settings="cmake.define.gmls_DIR=$(dirname "$(find "$prefix" -name gmlsConfig.cmake)")" \
  --config-settings="cmake.define.GMLS_WARNINGS_AS_ERRORS=${GMLS_WARNINGS_AS_ERRORS:-OFF}"
"${pip[@]}" install --no-deps --force-reinstall ./gmls_operators-*.whl
test_python "$venv" "$prefix/bin/gmls" "$@"
