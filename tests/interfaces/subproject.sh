#!/usr/bin/env bash
# FetchContent and add_subdirectory force nothing on the parent. With --link, it also builds them.
# shellcheck source=tests/interfaces/common.sh
source "$(dirname "$0")/common.sh"

write_repository
write_solver
write_project 2
mkdir nested
cp solver.cpp nested
sed "/^FetchContent_Declare/d; s|^FetchContent_MakeAvailable.*|add_subdirectory(\"$root\" gmls)|" \
  CMakeLists.txt >nested/CMakeLists.txt

for source in . nested; do
  host=$source/host
  echo 'enable_testing()' >>"$source/CMakeLists.txt"
  cmake -S "$source" -B "$host" --log-level=WARNING --no-warn-unused-cli "-DGMLS_URL=$url" \
    "-DGMLS_COMMIT=$commit" -DCMAKE_DISABLE_FIND_PACKAGE_VTK=ON

  grep -qx 'CMAKE_BUILD_TYPE:STRING=' "$host/CMakeCache.txt" || fail "gmls chose the build type"
  commands=$(ninja -C "$host" -t commands all)
  grep -E -- '-c .*/solver\.cpp$' <<<"$commands" | grep -v linear_solver >compile.txt
  grep -E -- ' -(W|f|O)' compile.txt && fail "gmls forced these flags on its parent"
  grep -F /lib/src compile.txt && fail "the parent sees internal headers"
  grep -E '/(tools|tests|examples|bindings)/[^ ]*\.cpp$' <<<"$commands" &&
    fail "the parent builds more than it links"
  [[ $(ctest --test-dir "$host" --show-only) == *"Total Tests: 0"* ]] || fail "gmls added tests"
  cmake --install "$host" --prefix "$work/installed" >/dev/null
  [[ ! -e installed && ! -e $host/CPackConfig.cmake ]] || fail "gmls added to the parent's package"

  if [[ ${1:-} == --link ]]; then
    cmake -S "$source" -B "$host" --log-level=WARNING -DCMAKE_BUILD_TYPE=Release
    cmake --build "$host"
    "$host/solver"
  fi
done
