#!/usr/bin/env bash
# Usage: tools/test-wheel.sh FOLDER [MIRROR]
# Builds the self-contained wheel, and runs the Python page's snippets with it in a clean Debian of
# this release, which has Python and none of the libraries that gmls was built with. Needs root.
set -euo pipefail
root=$(realpath -m "${1:?give a folder for the new system}")
cd "$(dirname "$0")/.."
source tools/clean-debian.sh
make_debian "$root" "$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)" "${2:-}"
tools/build-wheel.sh

rm -rf "$root/trial"
build/wheel-venv/bin/pip install --quiet --disable-pip-version-check --no-compile \
  --target "$root/trial/packages" build/wheel/*.whl
# shellcheck disable=SC2016 # the backticks are Markdown's
sed -n '/^```python$/,/^```$/{/^```/!p}' docs/python.md >"$root/trial/snippets.py"
run_in_debian "$root" '
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends python3 >/dev/null
  if ldconfig -p | grep -E "hwy|fmt|lapack|blas|gomp|vtk|muparser"; then exit 1; fi
  cd /trial
  PYTHONPATH=packages python3 snippets.py'
echo "$(basename build/wheel/*.whl) works in a clean Debian $(cat "$root/etc/debian_version")"
