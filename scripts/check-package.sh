#!/usr/bin/env bash
# Builds a copy of the checkout for any CPU, installs it, packs it and deletes the copy. Then the
# moved prefix and the .deb must each run a job under mpirun, and the examples must build and run
# against them.
# Usage: check-package.sh [--install]    (as root: install and remove the .deb, not just unpack it)
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
mode=${1:-}
"$root/scripts/setup.sh" package
# shellcheck source=mpirun-anywhere.sh
source "$root/scripts/mpirun-anywhere.sh"

work=$(mktemp -d)
installed=false
clean_up() {
  if $installed; then dpkg --purge vartile; fi
  rm -rf "$work"
}
trap clean_up EXIT
cd "$work"

fail() {
  echo "check-package: $*" >&2
  exit 1
}

quietly() {
  "$@" >"$work/log" 2>&1 || fail "'$*' failed:"$'\n'"$(cat "$work/log")"
}

build_and_delete_a_copy() {
  mkdir -p checkout/.deps
  git -C "$root" ls-files -z --cached --others --exclude-standard |
    tar -C "$root" --null --files-from - --ignore-failed-read -c | tar -C checkout -x
  for dependency in "$root"/.deps/{openmp,source}; do
    if [ -d "$dependency" ]; then cp -rL "$dependency" checkout/.deps; fi
  done
  quietly cmake -S checkout -B checkout/build -G Ninja -DVARTILE_NATIVE=OFF -DVARTILE_BUILD_TESTS=OFF
  quietly cmake --build checkout/build --parallel "${JOBS:-$(nproc)}" --target vartile_program
  quietly cmake --install checkout/build --prefix "$work/prefix"
  (cd checkout/build && quietly cpack)
  mv checkout/build/vartile_*.deb vartile.deb
  rm -rf checkout
}

check_prefix() {
  local prefix=$1 job=$work/$2
  mkdir "$job"
  "$prefix/bin/vartile" phantom "$job/clean.tif" --size 300x400
  "$prefix/bin/vartile" degrade "$job/clean.tif" "$job/noisy.tif" --noise gaussian:0.1
  mpirun -np 2 "$prefix/bin/vartile" denoise "$job/noisy.tif" "$job/out.tif" \
    --reference "$job/clean.tif" --report "$job/report.json"
  grep -Eq '"psnr": (29|[3-9][0-9])\.' "$job/report.json" || fail "the picture was not restored"

  quietly cmake -S "$prefix/share/doc/vartile/examples" -B "$job/examples" -G Ninja \
    -DCMAKE_PREFIX_PATH="$prefix"
  quietly cmake --build "$job/examples" --parallel "${JOBS:-$(nproc)}"
  "$job/examples/restore"
  "$job/examples/in_memory"
  OMP_NUM_THREADS=1 OMP_PROC_BIND=false mpirun -np 3 "$job/examples/distributed"
}

echo "== Building a portable copy"
build_and_delete_a_copy

echo "== The installed prefix, moved"
mv prefix "moved prefix"
if grep -rIlF -e "$work" -e "$root/" -e /.deps/ "moved prefix/lib"*; then
  fail "these files name the place of the build"
fi
check_prefix "$work/moved prefix" from-prefix
rm -rf "moved prefix"

echo "== The .deb"
if [ "$mode" = --install ]; then
  if dpkg --status vartile &>/dev/null; then fail "a vartile package is already installed"; fi
  installed=true
  quietly dpkg --install vartile.deb
  check_prefix /usr from-deb
else
  quietly apt-get install --simulate ./vartile.deb
  dpkg-deb --extract vartile.deb unpacked
  check_prefix "$work/unpacked/usr" from-deb
fi
echo "2 passed, 0 failed"
