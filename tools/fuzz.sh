#!/usr/bin/env bash
# Usage: tools/fuzz.sh [SECONDS [TARGET...]]
# Runs libFuzzer on the parsers under the address and undefined-behaviour sanitizers: by default
# each target for ten minutes, one at a time. An input that fails is left in build-fuzz/.
set -euo pipefail
cd "$(dirname "$0")/.."
seconds=${1:-600}
targets=("${@:2}")
((${#targets[@]} > 0)) || targets=(table gmsh surface array tecplot atoms scan abaqus case formula)

GMLS_PRESET=release tools/build.sh gmls_io
tools/install-packages.sh clang libclang-rt-dev
cmake -S tests/fuzz -B build-fuzz -G Ninja --log-level=WARNING -DCMAKE_CXX_COMPILER=clang++
cmake --build build-fuzz

samples=tests/io/samples
for target in "${targets[@]}"; do
  case $target in
    gmsh) seeds=("$samples"/*.msh "$samples"/databases/*.msh tests/fuzz/seeds/gmsh*) ;;
    surface) seeds=("$samples"/*.{ply,obj,stl}) ;;
    array) seeds=("$samples"/*.{npy,node}) ;;
    tecplot) seeds=("$samples"/solvers/*.tec tests/fuzz/seeds/tecplot*) ;;
    atoms) seeds=("$samples"/solvers/*.{dump,xyz}) ;;
    scan) seeds=("$samples"/solvers/*.{pcd,las}) ;;
    abaqus) seeds=("$samples"/solvers/*.inp tests/fuzz/seeds/abaqus*) ;;
    case) seeds=(examples/cases/*.toml) ;;
    *) seeds=(tests/fuzz/seeds/"$target"*) ;;
  esac
  mkdir -p "build-fuzz/$target"
  cp "${seeds[@]}" "build-fuzz/$target"
  "build-fuzz/fuzz-$target" "build-fuzz/$target" -dict=tests/fuzz/words.dict -max_len=5000 \
    -max_total_time="$seconds" -timeout=5 -malloc_limit_mb=256 -verbosity=0 -print_final_stats=1 \
    -artifact_prefix="build-fuzz/$target-"
done
