# shellcheck shell=bash disable=SC2034  # the scripts that source this use its variables
# Leaves the sourcing script in an empty folder of its own, under build/interfaces.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
build=${GMLS_BUILD:-$root/build}
prefix=$build/interfaces/install/moved
work=$build/interfaces/$(basename "$0" .sh)
rm -rf "$work"
mkdir -p "$work"
cd "$work"
export CMAKE_GENERATOR=Ninja

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# snippet PAGE LANGUAGE [N]: the N-th block of code in that language on a page of docs/, or all.
snippet() {
  awk -v fence='```'"$2" -v wanted="${3:-0}" '
    $0 == "```" { inside = 0 }
    inside { print; found = 1 }
    $0 == fence { inside = ++seen == wanted || wanted == 0 }
    END { exit !found }' "$root/docs/$1"
}

# build_host SOURCE BINARY [CMAKE OPTION...]: builds a CMake project against the installed files.
build_host() {
  cmake -S "$1" -B "$2" --log-level=WARNING --no-warn-unused-cli "-DCMAKE_PREFIX_PATH=$prefix" "${@:3}"
  cmake --build "$2"
}

use_installed_pkg_config() {
  PKG_CONFIG_PATH=$(dirname "$(find "$prefix" -name gmls.pc)")
  export PKG_CONFIG_PATH
}

# Writes solver.cpp, a program made of the C++ page's snippets.
write_solver() {
  {
    printf '#undef NDEBUG\n#include <cassert>\n#include <gmls/gmls.hpp>\nint main() {\n'
    snippet cpp.md cpp
    echo '}'
  } >solver.cpp
}

# write_project N: writes a CMakeLists.txt for solver.cpp around the C++ page's N-th CMake snippet.
write_project() {
  {
    printf 'cmake_minimum_required(VERSION 3.22)\nproject(host LANGUAGES CXX)\n'
    echo 'add_executable(solver solver.cpp)'
    snippet cpp.md cmake "$1"
  } >CMakeLists.txt
}

# test_python VENV PROGRAM [PYTEST OPTION...]: runs the Python tests on the package in that environment.
test_python() {
  GMLS_PROGRAM=$2 "$1/bin/pytest" --quiet -p no:cacheprovider "$root/tests/python" \
    "$root/tests/released" "${@:3}"
}

# Makes ./gmls.git, whose one commit holds the working tree as it is now.
write_repository() {
  git init --quiet --bare gmls.git
  local git=(git -C "$root" "--git-dir=$work/gmls.git" "--work-tree=$root")
  "${git[@]}" add --all
  "${git[@]}" -c user.name=test -c user.email=test@localhost commit --quiet --no-gpg-sign -m snapshot
  url=file://$work/gmls.git
  commit=$("${git[@]}" rev-parse HEAD)
}
