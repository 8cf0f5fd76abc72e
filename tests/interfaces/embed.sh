#!/usr/bin/env bash
# examples/embed builds and runs against the installed files, without VTK.
# shellcheck source=tests/interfaces/common.sh
source "$(dirname "$0")/common.sh"

build_host "$root/examples/embed" host -DCMAKE_DISABLE_FIND_PACKAGE_VTK=ON
ctest --test-dir host --output-on-failure --no-tests=error
libraries=$(ldd host/embed)
[[ $libraries != *vtk* ]] || fail "gmls::core links VTK"
