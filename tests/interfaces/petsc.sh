#!/usr/bin/env bash
# The snippets of the page on distributed runs, against the installed gmls::petsc.
# shellcheck source=tests/interfaces/common.sh
source "$(dirname "$0")/common.sh"

{
  printf '#undef NDEBUG\n#include <cassert>\n#include <gmls/petsc.hpp>\n'
  echo 'int main() { PetscInitializeNoArguments();'
  snippet distributed.md cpp
  echo 'return PetscFinalize(); }'
} >solver.cpp
{
  printf 'cmake_minimum_required(VERSION 3.22)\nproject(host LANGUAGES CXX)\n'
  echo 'add_executable(solver solver.cpp)'
  snippet distributed.md cmake
} >CMakeLists.txt
build_host . host
"$root/tests/petsc/mpiexec.sh" mpiexec 2 host/solver
"$root/tests/petsc/mpiexec.sh" mpiexec 2 "$prefix/bin/gmls-mpi" run "$root/examples/cases/poisson.toml" -o out

printf '[cloud]\nshape = "box"\npoints = 60000\n[equation]\ndiffusion = 1\nexact = "x*y"\n' >large.toml
[[ $("$prefix/bin/gmls" run large.toml -o large) == *multigrid* ]] || fail "the installed gmls has no multigrid"
