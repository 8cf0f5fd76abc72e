#!/usr/bin/env bash
# Tries the plug-in and the program's files in real ParaView, and leaves pictures in build/paraview.
set -euo pipefail
cd "$(dirname "$0")/../.."
root=$PWD
work=$root/build/paraview
mkdir -p "$work"
tools/install-packages.sh paraview python3-scipy python3-dev python3-venv xvfb xauth libgl1-mesa-dri

# Debian's python3-paraview conflicts with the VTK that gmls builds against, so it is only unpacked.
unpacked=$work/python3-paraview
if [[ ! -d $unpacked ]]; then
  (cd "$work" && apt-get download -qq "python3-paraview=$(dpkg-query -Wf '${Version}' paraview)")
  dpkg-deb --extract "$work"/python3-paraview_*.deb "$unpacked.part"
  mv "$unpacked.part" "$unpacked"
  rm "$work"/python3-paraview_*.deb
fi

# ParaView embeds the system's Python.
[[ -x $work/venv/bin/pip ]] || /usr/bin/python3 -m venv "$work/venv"
tools/install-python.sh "$work/venv/bin/pip" --no-deps --upgrade --target "$work/packages"

build/bin/gmls stencil data/channel.csv --op laplacian -o "$work/stencil" >/dev/null
build/bin/gmls apply data/channel.csv --field u --op gradient,laplacian -o "$work/apply.vtk" >/dev/null
build/bin/gmls run examples/cases/heat.toml -o "$work/heat" >/dev/null
build/bin/gmls run examples/cases/torus.toml -o "$work/torus" >/dev/null
[[ ! -x build/bin/gmls-mpi ]] ||
  tests/petsc/mpiexec.sh mpiexec 2 build/bin/gmls-mpi run examples/cases/heat.toml -o "$work/ranks" >/dev/null

cd "$work"
# ParaView puts the system's folder, which holds the other VTK's modules, before PYTHONPATH.
cat >launch.py <<END
import runpy, sys
sys.path.insert(0, "$unpacked/usr/lib/python3/dist-packages")
runpy.run_path("$root/tools/paraview/" + sys.argv[1], run_name="__main__")
END
export PYTHONPATH=$work/packages
xvfb-run --auto-servernum "$unpacked/usr/bin/pvpython" launch.py check.py
xvfb-run --auto-servernum "$root/tests/petsc/mpiexec.sh" mpiexec 2 pvbatch \
  --symmetric launch.py check_ranks.py
