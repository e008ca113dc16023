#!/usr/bin/env bash
# Unpacks Debian's arm64 libraries into .deps/aarch64, for cmake/aarch64.cmake. Nothing is installed
# on the system.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
system=$root/.deps/aarch64
[ ! -e "$system/.complete" ] || exit 0

rm -rf "$system"
mmdebstrap --quiet --variant=extract --architectures=arm64 \
  --include=libc6-dev,libstdc++6,libgomp1,libopenmpi-dev,libfmt-dev,libcli11-dev,nlohmann-json3-dev \
  --include=libtiff-dev,libpng-dev,libjpeg-dev,libpugixml-dev,libfftw3-dev,libeigen3-dev \
  --include=libgtest-dev,libgmock-dev "$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)" "$system"
# Absolute links would lead to this machine's libraries.
find "$system" -lname '/*' -name '*.so*' | while read -r link; do
  ln -sfn "$system$(readlink "$link")" "$link"
done
touch "$system/.complete"
