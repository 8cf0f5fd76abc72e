#!/usr/bin/env bash
# The C page's snippets, the C interface's own test, and the Fortran example.
# shellcheck source=tests/interfaces/common.sh
source "$(dirname "$0")/common.sh"

use_installed_pkg_config
snippet c.md c >solver.c
diff <(snippet c.md sh | bash -e) <(snippet c.md text)

read -ra flags < <(pkg-config --cflags --libs gmls-c)
cc -std=c99 -Wall -Wextra -Wpedantic -Werror "$root/tests/interfaces/c_test.c" "${flags[@]}" \
  "-Wl,-rpath,$(pkg-config --variable=libdir gmls-c)" -lm -pthread -o c_test
printed=$(./c_test 2>&1) || fail "$printed"
[[ -z $printed ]] || fail "the library printed $printed"

build_host "$root/examples/fortran" fortran "-DCMAKE_Fortran_FLAGS=-std=f2008 -Wall -Werror -fcheck=all"
ctest --test-dir fortran --output-on-failure --no-tests=error
