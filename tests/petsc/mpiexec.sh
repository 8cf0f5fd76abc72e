#!/usr/bin/env bash
# Usage: mpiexec.sh MPIEXEC RANKS PROGRAM [ARGUMENT...]
# Starts ranks on this machine alone, also as root and on fewer cores, and ends any that hang.
set -euo pipefail
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none
export OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_odls_base_sigkill_timeout=0
# Shared memory for messages, and the loopback for starting up.
export OMPI_MCA_plm=isolated OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_osc=sm
export OMPI_MCA_btl_vader_single_copy_mechanism=none OMPI_MCA_oob_tcp_if_include=lo
# hwloc would look for graphics cards through the sockets of X.
export HWLOC_COMPONENTS=-gl,-opencl
# Jobs that start at the same moment race for a common folder.
OMPI_MCA_orte_tmpdir_base=$(mktemp -d)
export OMPI_MCA_orte_tmpdir_base
trap 'rm -rf "$OMPI_MCA_orte_tmpdir_base"' EXIT
timeout 300 "$1" -n "${@:2}" </dev/null
