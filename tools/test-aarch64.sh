#!/usr/bin/env bash
# Usage: tools/test-aarch64.sh [CATCH2 OPTIONS]
# Cross-compiles the core and its tests for aarch64, and runs them under qemu-user, which tests the
# NEON kernels. Debian's arm64 libraries are unpacked in build-aarch64/, and not installed.
set -euo pipefail
cd "$(dirname "$0")/.."
tools/install-packages.sh
tools/install-packages.sh g++-aarch64-linux-gnu qemu-user
build=$PWD/build-aarch64
root=$build/root
libraries=$root/usr/lib/aarch64-linux-gnu

packages=(libhwy-dev libfmt-dev liblapacke-dev libopenblas-pthread-dev catch2)
if [[ ! -e $root/packages || $(<"$root/packages") != "${packages[*]}" ]]; then
  mkdir -p "$build"/apt/{lists,archives}/partial
  touch "$build/apt/status"
  apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::Cache="$build/apt"
    -o Dir::State::lists="$build/apt/lists" -o Dir::State::status="$build/apt/status")
  "${apt[@]}" update
  "${apt[@]}" install --download-only --yes --no-install-recommends "${packages[@]}"
  for package in "$build"/apt/archives/*.deb; do
    # The cross-compiler has its own C and C++ libraries.
    [[ $package =~ /(libc6|libgcc|libstdc) ]] || dpkg-deb --extract "$package" "$root"
  done
  echo "${packages[*]}" >"$root/packages"
fi

search=$libraries:$libraries/openblas-pthread
cmake -S tests/cross -B "$build" -G Ninja --log-level=WARNING -DCMAKE_BUILD_TYPE=Release \
  -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
  -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ \
  -DCMAKE_PREFIX_PATH="$root/usr" -DCMAKE_LIBRARY_PATH="$libraries/openblas-pthread" \
  -DCMAKE_EXE_LINKER_FLAGS="-Wl,-rpath-link,$search"
cmake --build "$build"
# This processor has NEON and no SVE.
GMLS_CORPUS="" qemu-aarch64 -cpu neoverse-n1 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH="$search" \
  "$build/gmls-core-tests" "$@"
