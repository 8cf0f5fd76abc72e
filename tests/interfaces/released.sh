#!/usr/bin/env bash
# The C++ and C programs that were written against each release, on the installed files.
# shellcheck source=tests/interfaces/common.sh
source "$(dirname "$0")/common.sh"

use_installed_pkg_config
for release in "$root"/tests/released/*/; do
  read -ra flags < <(pkg-config --cflags --libs gmls-io)
  c++ -std=c++20 "$release/host.cpp" "${flags[@]}" -o cpp_host
  read -ra flags < <(pkg-config --cflags --libs gmls-c)
  cc -std=c99 "$release/host.c" "${flags[@]}" \
    "-Wl,-rpath,$(pkg-config --variable=libdir gmls-c)" -lm -o c_host
  (cd "$release" && "$work/cpp_host" && "$work/c_host") || fail "a program of $release"
done
