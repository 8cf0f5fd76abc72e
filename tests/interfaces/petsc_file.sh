#!/usr/bin/env bash
# PETSc's MatLoad reads from --format petsc just what --format mtx holds.
# shellcheck source=tests/interfaces/common.sh
source "$(dirname "$0")/common.sh"

if ! pkg-config --exists petsc mpi; then
  [[ ${GMLS_WITH_PETSC:-} != ON ]] || fail "PETSc is not installed"
  echo "SKIPPED: PETSc is not installed"
  exit 77
fi
read -ra flags < <(pkg-config --cflags --libs petsc mpi)
cc "$root/tests/interfaces/petsc_to_text.c" "${flags[@]}" -o petsc_to_text

# Other targets make a matrix that is not square.
printf 'x,y\n0.5,0.1\n1,0.3\n1.5,0.2\n' >targets.csv
for targets in "$root/data/channel.csv" targets.csv; do
  for format in mtx petsc; do
    "$prefix/bin/gmls" stencil "$root/data/channel.csv" --op laplacian --targets "$targets" \
      --format "$format" -o out >/dev/null
  done
  "$root/tests/petsc/mpiexec.sh" mpiexec 1 ./petsc_to_text out/laplacian.petsc >loaded.txt
  awk 'NR > 1 { printf "%d %d %.17g\n", $1, $2, $3 }' out/laplacian.mtx | diff -q - loaded.txt
done
