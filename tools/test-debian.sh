#!/usr/bin/env bash
# Usage: tools/test-debian.sh FOLDER [SUITE [MIRROR]]
# Makes a clean Debian in FOLDER, by default Debian 13, and runs the README's two commands in it on
# the last commit. Needs root. The mirror is by default the one that this machine's apt uses.
# A FOLDER from an earlier run is used again, with its packages and its build.
set -euo pipefail
root=$(realpath -m "${1:?give a folder for the new system}")
suite=${2:-trixie}
cd "$(dirname "$0")/.."
if ((EUID != 0)); then
  echo "error: debootstrap and chroot need root; run this with sudo" >&2
  exit 1
fi
tools/install-packages.sh debootstrap debian-archive-keyring git rsync

if [[ ! -e $root/etc/debian_version ]]; then
  # shellcheck disable=SC2016 # apt fills it in
  mirror=${3:-$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sort -u | sed -n 1p)}
  debootstrap --variant=minbase "$suite" "$root" "${mirror:?apt knows no Debian mirror: give one}"
fi
# The new system reaches the mirrors by this machine's names and certificates.
cp /etc/hosts /etc/resolv.conf "$root/etc"
mkdir -p "$root/usr/local/share/ca-certificates"
find /usr/local/share/ca-certificates -name '*.crt' -exec cp {} "$root/usr/local/share/ca-certificates" \;

# Files that have not changed keep their times, so a second run builds little.
commit=$(mktemp -d)
trap 'rm -rf "$commit"' EXIT
git archive HEAD | tar -x -C "$commit"
rsync -rlp --checksum --delete --exclude=/build --exclude=/out "$commit/" "$root/checkout"

# The mounts end with their namespace.
# shellcheck disable=SC2016 # the inner shell expands it
unshare --mount sh -ec '
  mount -t proc proc "$1/proc"
  mount --rbind /dev "$1/dev"
  exec chroot "$1" env PATH=/usr/sbin:/usr/bin HOME=/root LC_ALL=C.UTF-8 \
    sh -ec "cd /checkout; tools/demo.sh; tools/test.sh"' sh "$root"
echo "Debian $(cat "$root/etc/debian_version"): both commands passed"
