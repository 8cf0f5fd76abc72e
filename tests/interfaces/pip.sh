#!/usr/bin/env bash
# Installs the package from a git URL, as the manual says, and runs the Python tests on it.
# With --without-vtk: builds it from a checkout and from a source archive, where VTK is missing.
# shellcheck source=tests/interfaces/common.sh
source "$(dirname "$0")/common.sh"

write_repository
outside=$(mktemp -d)
trap 'rm -rf "$outside"' EXIT
cd "$outside"
python3 -m venv venv
pip=(venv/bin/pip --quiet --disable-pip-version-check)
export CMAKE_ARGS=-DGMLS_WARNINGS_AS_ERRORS=${GMLS_WARNINGS_AS_ERRORS:-OFF}

if [[ ${1:-} != --without-vtk ]]; then
  "${pip[@]}" install --no-cache-dir "git+$url"
  "${pip[@]}" install pytest
  test_python venv "$prefix/bin/gmls"
  exit
fi

try() {
  "${pip[@]}" install --no-cache-dir "$1"
  snippet python.md python 1 | venv/bin/python
  libraries=$(ldd venv/lib/*/site-packages/gmls/_core*.so)
  [[ $libraries != *vtk* ]] || fail "the package links VTK"
  "${pip[@]}" uninstall --yes gmls-operators
  echo "pip install $1 works"
}

CMAKE_ARGS+=" -DCMAKE_DISABLE_FIND_PACKAGE_VTK=ON"
git clone --quiet "$url" checkout
try ./checkout
"${pip[@]}" install build
venv/bin/python -m build --outdir dist checkout >build.log
rm -rf checkout
try dist/gmls_operators-*.whl
