#!/usr/bin/env bash
# Unpacks enough of Debian's CUDA 11.8 into .deps/cuda to compile and link. It is in the non-free
# component, under NVIDIA's licence, and nothing is installed on the system.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cuda=$root/.deps/cuda
[ ! -e "$cuda/.complete" ] || exit 0
# shellcheck source=private-apt.sh
source "$root/scripts/private-apt.sh"

rm -rf "$cuda"
private_apt "$cuda/download" deb "main non-free" download nvidia-cuda-toolkit nvidia-cuda-dev \
  libcudart11.0 libnvvm4 libcu++-dev libcub-dev libthrust-dev
for package in "$cuda"/download/*.deb; do
  if [[ $package == */nvidia-cuda-dev_* ]]; then
    # Its headers come first, and the libraries behind them would take minutes.
    { dpkg-deb --fsys-tarfile "$package" 2>/dev/null || true; } |
      tar -C "$cuda" -x --occurrence ./usr/include
  else
    dpkg-deb --extract "$package" "$cuda"
  fi
done
rm -rf "$cuda/download"

# Debian spreads the toolkit over /usr. nvcc and CMake expect one folder.
tools=$cuda/usr/lib/nvidia-cuda-toolkit
libraries=$cuda/usr/lib/x86_64-linux-gnu
ln -s "$tools/bin" "$cuda/usr/include" "$cuda"
ln -s "$libraries" "$cuda/lib64"
ln -s libcudart.so.11.0 "$libraries/libcudart.so"
# Kokkos names the driver's library, but calls it only through the run time.
gcc -shared -x c /dev/null -o "$libraries/libcuda.so"
rm -f "$tools"/bin/{gcc,g++,nvcc.profile}
cat >"$tools/bin/nvcc.profile" <<PROFILE
TOP = $cuda
NVVMIR_LIBRARY_DIR = $tools/libdevice
PATH += $tools/bin:$cuda/usr/bin:
LD_LIBRARY_PATH += $libraries:
INCLUDES += "-I$cuda/include"
LIBRARIES =+ \$(_SPACE_) "-L$libraries"
PROFILE
touch "$cuda/.complete"
