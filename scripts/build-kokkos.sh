#!/usr/bin/env bash
# Builds Kokkos and Kokkos Kernels from Debian's trilinos source package, because Debian's
# binaries have the Serial back end only.
# Usage: build-kokkos.sh PREFIX [CMAKE OPTIONS...]    (default: the OpenMP back end)
# With HEADERS_ONLY=1 the libraries stay empty, which is quick and enough to compile against.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
sources=$root/.deps/source
prefix=$(realpath -m "${1:?usage: build-kokkos.sh PREFIX [CMAKE OPTIONS...]}")
shift
[ $# -gt 0 ] || set -- -DKokkos_ENABLE_OPENMP=ON

# shellcheck source=private-apt.sh
source "$root/scripts/private-apt.sh"

download_sources() {
  local work=$root/.deps/download
  rm -rf "$work" "$sources"
  mkdir -p "$work/unpacked"
  private_apt "$work" deb-src main source --download-only trilinos
  tar -xf "$work"/trilinos_*.orig.tar.* -C "$work/unpacked" --strip-components=2 --no-same-owner \
    --wildcards --no-wildcards-match-slash '*/packages/kokkos' '*/packages/kokkos-kernels'
  mv "$work/unpacked" "$sources"
  rm -rf "$work"
}

build_and_install() {
  if [ -n "${HEADERS_ONLY:-}" ]; then
    (cd "$1" && ninja -t targets all | grep -o '^[^:]*/[^:]*\.a\b' | xargs touch)
  else
    cmake --build "$1" || return
  fi
  cmake --install "$1"
}

install_package() {
  local name=$1 work=$prefix-build
  shift
  rm -rf "$work"
  {
    cmake -S "$sources/$name" -B "$work" -G Ninja -DCMAKE_BUILD_TYPE=Release \
      -DCMAKE_CXX_STANDARD=17 -DCMAKE_POSITION_INDEPENDENT_CODE=ON -DCMAKE_INSTALL_LIBDIR=lib \
      -DCMAKE_INSTALL_PREFIX="$prefix" -DCMAKE_PREFIX_PATH="$prefix" "$@" &&
      build_and_install "$work"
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
