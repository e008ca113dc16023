#!/usr/bin/env bash
# Builds Kokkos and Kokkos Kernels from Debian's trilinos source package, because Debian's
# binaries have the Serial back end only.
# Usage: build-kokkos.sh PREFIX [CMAKE OPTIONS...]    (default: the OpenMP back end)
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
sources=$root/.deps/source
prefix=$(realpath -m "${1:?usage: build-kokkos.sh PREFIX [CMAKE OPTIONS...]}")
shift
[ $# -gt 0 ] || set -- -DKokkos_ENABLE_OPENMP=ON

# Prints a deb-src line for each Debian mirror that this system uses.
source_entries() {
  # shellcheck disable=SC2016  # apt expands these fields, not the shell
  apt-get indextargets --no-release-info --format '$(REPO_URI) $(RELEASE) $(COMPONENT)' \
    'Created-By: Packages' |
    awk -v release="$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)" \
      '($2 == release || $2 ~ /^(old)*stable$/) && $3 == "main" { print "deb-src", $0 }' | sort -u
}

# Private lists and caches leave the system's apt settings alone, and need no root.
download_sources() {
  local work=$root/.deps/download
  rm -rf "$work" "$sources"
  mkdir -p "$work"/{lists/partial,cache,parts,unpacked}
  source_entries >"$work/sources.list"
  local private=(-qq -o "Dir::Etc::sourcelist=$work/sources.list"
    -o "Dir::Etc::sourceparts=$work/parts" -o "Dir::State::lists=$work/lists"
    -o "Dir::Cache=$work/cache" -o "APT::Sandbox::User=$(id -un)")
  apt-get "${private[@]}" update
  (cd "$work" && apt-get "${private[@]}" source --download-only trilinos)
  tar -xf "$work"/trilinos_*.orig.tar.* -C "$work/unpacked" --strip-components=2 --no-same-owner \
    --wildcards --no-wildcards-match-slash '*/packages/kokkos' '*/packages/kokkos-kernels'
  mv "$work/unpacked" "$sources"
  rm -rf "$work"
}

install_package() {
  local name=$1 work=$prefix-build
  shift
  rm -rf "$work"
  {
    cmake -S "$sources/$name" -B "$work" -G Ninja -DCMAKE_BUILD_TYPE=Release \
      -DCMAKE_CXX_STANDARD=17 -DCMAKE_POSITION_INDEPENDENT_CODE=ON -DCMAKE_INSTALL_LIBDIR=lib \
      -DCMAKE_INSTALL_PREFIX="$prefix" -DCMAKE_PREFIX_PATH="$prefix" "$@" &&
      cmake --build "$work" --target install
  } >"$prefix.log" 2>&1 || {
    cat "$prefix.log" >&2
    exit 1
  }
  rm -rf "$work" "$prefix.log"
}

[ ! -e "$prefix/.complete" ] || exit 0
echo "Building Kokkos and Kokkos Kernels into $prefix"
mkdir -p "$prefix"
[ -d "$sources" ] || download_sources
install_package kokkos -DKokkos_ENABLE_SERIAL=ON "$@"
install_package kokkos-kernels -DKokkosKernels_ADD_DEFAULT_ETI=OFF "$@"
touch "$prefix/.complete"
