#!/usr/bin/env bash
# Usage: tools/install-packages.sh [PACKAGE... | --python]
# Installs those of the Debian packages that are missing; by default, all that the build needs.
# --python stands for what pip needs to build the Python package.
set -euo pipefail

core_packages=(
  g++ cmake ninja-build
  libeigen3-dev libhwy-dev liblapacke-dev libopenblas-dev libfmt-dev libspectra-dev
)
program_packages=(
  libvtk9-dev libmuparser-dev libtomlplusplus-dev zlib1g-dev libcli11-dev nlohmann-json3-dev catch2
  liblzf-dev libnanoflann-dev
)
(($# > 0)) || set -- "${core_packages[@]}" "${program_packages[@]}"
[[ $1 != --python ]] || set -- "${core_packages[@]}" "${program_packages[@]}" python3-dev python3-venv

if ! command -v dpkg-query >/dev/null; then
  echo "This is not Debian or Ubuntu, so check for your system's versions of: $*" >&2
  exit 0
fi

missing=()
for package in "$@"; do
  status=$(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null || true)
  [[ $status == installed* ]] || missing+=("$package")
done
((${#missing[@]} > 0)) || exit 0

echo "Installing missing packages: ${missing[*]}" >&2
as_root=()
if ((EUID != 0)); then
  if ! command -v sudo >/dev/null; then
    echo "error: that needs root, and there is no sudo; as root, run:" >&2
    echo "  apt-get install ${missing[*]}" >&2
    exit 1
  fi
  as_root=(sudo)
fi
"${as_root[@]}" apt-get update -qq >&2
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
  apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
