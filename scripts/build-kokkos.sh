#!/usr/bin/env bash
# Builds Kokkos and Kokkos Kernels from Debian's trilinos source package, because Debian's binaries
# of both have the Serial back end only. Kokkos 4 comes from the unstable suite. That suite moves,
# so the system's own, with Kokkos 3.4, is the fallback; KOKKOS_SERIES=3 or 4 insists on one.
# Usage: build-kokkos.sh PREFIX [CMAKE OPTIONS...]    (default: the OpenMP back end)
# With HEADERS_ONLY=1 the libraries stay empty, which is quick and enough to compile against.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
prefix=$(realpath -m "${1:?usage: build-kokkos.sh PREFIX [CMAKE OPTIONS...]}")
shift
[ $# -gt 0 ] || set -- -DKokkos_ENABLE_OPENMP=ON

# shellcheck source=private-apt.sh
source "$root/scripts/private-apt.sh"

# These functions run as conditions, where a failure does not end the script.

# download_sources SERIES FOLDER
download_sources() {
  local work=$root/.deps/download suite='' release=13
  [ "$1" = 3 ] || suite=unstable release=16
  rm -rf "$work" && mkdir -p "$work/unpacked" &&
    SUITE=$suite private_apt "$work" deb-src main source --print-uris trilinos >"$work/offered" &&
    grep "trilinos_$release\..*\.orig\.tar" "$work/offered" &&
    SUITE=$suite private_apt "$work" deb-src main source --download-only --tar-only trilinos &&
    tar -xf "$work"/trilinos_*.orig.tar.* -C "$work/unpacked" --strip-components=2 --no-same-owner \
      --wildcards --no-wildcards-match-slash '*/packages/kokkos' '*/packages/kokkos-kernels' &&
    mv "$work/unpacked" "$2" && rm -rf "$work"
}

# install_package SOURCES [CMAKE OPTIONS...]
install_package() {
  local sources=$1 work=$prefix-build
  shift
  rm -rf "$work"
  cmake -S "$sources" -B "$work" -G Ninja -DCMAKE_BUILD_TYPE=Release -DCMAKE_CXX_STANDARD=17 \
    -DCMAKE_POSITION_INDEPENDENT_CODE=ON -DCMAKE_INSTALL_LIBDIR=lib \
    -DCMAKE_INSTALL_PREFIX="$prefix" -DCMAKE_PREFIX_PATH="$prefix" "$@" || return
  if [ -n "${HEADERS_ONLY:-}" ]; then
    (cd "$work" && ninja -t targets all | grep -o '^[^:]*/[^:]*\.a\b' | xargs touch) || return
  else
    cmake --build "$work" --parallel "$(nproc)" || return
  fi
  cmake --install "$work" && rm -rf "$work" &&
    install -D -m 644 "$sources/LICENSE" "$prefix/licenses/LICENSE.${sources##*/}"
}

# install_series SERIES [CMAKE OPTIONS...]
install_series() {
  local sources=$root/.deps/kokkos-$1
  [ -d "$sources" ] || download_sources "$1" "$sources" || return
  # Kokkos 3.4 lacks an include that GCC 13 needs. The space keeps it from being added twice.
  [ "$1" != 3 ] || sed -i 's/^#include <ostream>$/& \n#include <cstdint>/' \
    "$sources/kokkos/core/src/impl/Kokkos_MemoryPool.cpp"
  shift
  # Kokkos's nvcc_wrapper may be named as the compiler.
  local PATH=$sources/kokkos/bin:$PATH
  install_package "$sources/kokkos" -DKokkos_ENABLE_SERIAL=ON "$@" &&
    install_package "$sources/kokkos-kernels" -DKokkosKernels_ADD_DEFAULT_ETI=OFF "$@"
}

[ ! -e "$prefix/.complete" ] || exit 0
if [ -n "$(ls -A "$prefix" 2>/dev/null)" ] && [ ! -e "$prefix/.begun" ]; then
  echo "$prefix is not empty; name a new folder" >&2
  exit 2
fi
for series in ${KOKKOS_SERIES:-4 3}; do
  echo "Building Kokkos $series and Kokkos Kernels into $prefix"
  # The two series must not mix.
  rm -rf "$prefix" && mkdir -p "$prefix" && touch "$prefix/.begun"
  log=$prefix-$series.log
  if install_series "$series" "$@" >"$log" 2>&1; then
    rm "$log" "$prefix/.begun"
    echo "$series" >"$prefix/.complete"
    exit 0
  fi
  echo "Kokkos $series could not be fetched or built; $log ends with:" >&2
  tail -n 5 "$log" >&2
done
exit 1
