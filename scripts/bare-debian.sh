#!/usr/bin/env bash
# Runs the README's three commands, or the given one, on a clone of the last commit in a bare Debian.
# The system stays in .deps/SUITE for the next call. Needs root, and debootstrap.
# Usage: bare-debian.sh SUITE [COMMAND...]    (bookworm is Debian 12, and trixie 13)
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
suite=${1:?usage: bare-debian.sh SUITE [COMMAND...]}
shift
[ $# -gt 0 ] || set -- sh -ec 'scripts/demo.sh; scripts/test.sh; scripts/install-python.sh'
system=$root/.deps/$suite

if [ ! -e "$system/.complete" ]; then
  debootstrap --variant=minbase "$suite" "$system" >/dev/null
  # What it takes to reach the same mirrors as this machine.
  cp --parents -r /etc/hosts /usr/local/share/ca-certificates "$system"
  git init --quiet "$system/vartile"
  touch "$system/.complete"
fi
git -C "$system/vartile" fetch --quiet "$root" HEAD
git -C "$system/vartile" checkout --quiet --force FETCH_HEAD

# The mounts end with the command.
# shellcheck disable=SC2016  # the inner shell expands these
exec unshare --mount sh -ec '
  for folder in dev proc sys; do mount --rbind "/$folder" "$0/$folder"; done
  exec chroot "$0" env --chdir=/vartile PATH=/usr/sbin:/usr/bin HOME=/root "$@"' "$system" "$@"
