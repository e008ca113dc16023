#!/usr/bin/env bash
# Checks the solver beyond its usual back end; docs/portability.md says what each check shows.
# Usage: portability.sh [--quick | CHECK...]    (default: all but kernels)
#   teams    runs the tests with two threads to a tile and staged messages, as on a GPU
#   fallback builds the program on Kokkos 3.4, and compares the bits of several ranks with those of one
#   aarch64  builds for 64-bit ARM, checks that the sweeps use NEON, and runs tests under qemu
#   serial   builds and runs the tests on Kokkos's Serial back end
#   mpich    builds with MPICH, and compares the bits of several ranks with those of one
#   network  compares them on three hosts over TCP; needs root
#   hip      compiles and links everything for an AMD GPU
#   cuda     compiles and links the program for an NVIDIA GPU
#   kernels  compiles only the kernels for both, and checks the shape of CUDA's
#   guard    makes sure that code which would go wrong on a GPU fails to compile
#   --quick  is teams kernels guard
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
jobs=${JOBS:-$(nproc)}
source scripts/mpirun-anywhere.sh
source scripts/private-apt.sh
# Otherwise hipcc looks for a GPU whenever a file does not use Kokkos.
export HCC_AMDGPU_TARGET=gfx906

# configure KOKKOS SOURCE BUILD [CMAKE OPTIONS...]
configure() {
  local prefix=$root/.deps/$1 source=$2 build=$3
  shift 3
  cmake -S "$source" -B "$build" -G Ninja --log-level=WARNING -DVARTILE_WERROR=ON \
    -DKokkos_ROOT="$prefix" -DKokkosKernels_ROOT="$prefix" "$@"
}

# Debian 12 has no hipFFT, so its header comes from Debian 13.
unpack_hipfft() {
  local work=$root/.deps/hipfft
  [ ! -d "$work/usr" ] || return 0
  SUITE=trixie private_apt "$work" deb main download libhipfft-dev
  dpkg-deb --extract "$work"/libhipfft-dev_*.deb "$work"
}

# configure_gpu hip|hip-headers|cuda-libraries|cuda-headers SOURCE BUILD [CMAKE OPTIONS...]
configure_gpu() {
  local compiler options fft=()
  # Debian 12's compilers for GPUs are of the same age as this Kokkos.
  local -x KOKKOS_SERIES=3
  [[ $1 != *-headers ]] || fft=(-DGPU_FFT_LIBRARY=never_linked)
  if [[ $1 == hip* ]]; then
    compiler=hipcc
    if [[ $1 == *-headers ]]; then
      unpack_hipfft
      fft+=(-DGPU_FFT_INCLUDE_DIR="$root/.deps/hipfft/usr/include")
    fi
    options=(-DKokkos_ENABLE_HIP=ON -DKokkos_ARCH_VEGA906=ON)
  else
    scripts/unpack-cuda.sh
    export CUDA_ROOT=$root/.deps/cuda NVCC_WRAPPER_DEFAULT_COMPILER=g++-11
    export PATH=$CUDA_ROOT/bin:$PATH NVCC_APPEND_FLAGS="-cudart shared -cudadevrt none"
    compiler=$root/.deps/kokkos-3/kokkos/bin/nvcc_wrapper
    options=(-DKokkos_ENABLE_CUDA=ON -DKokkos_ENABLE_CUDA_LAMBDA=ON -DKokkos_ARCH_AMPERE80=ON
      -DKokkosKernels_ENABLE_TPL_CUBLAS=OFF -DKokkosKernels_ENABLE_TPL_CUSPARSE=OFF)
  fi
  HEADERS_ONLY=$([[ $1 != *-headers ]] || echo 1) \
    scripts/build-kokkos.sh ".deps/$1" -DCMAKE_CXX_COMPILER="$compiler" "${options[@]}"
  configure "$@" -DCMAKE_CXX_COMPILER="$compiler" "${fft[@]}"
}

# compile_kernels BUILD NAME_PATTERN
compile_kernels() {
  local objects
  mapfile -t objects < <(ninja -C "$1" -t targets all |
    grep -o "^src/[^:]*/kernels/$2\.cpp\.o")
  if [ ${#objects[@]} -eq 0 ]; then
    echo "no source in kernels/ matches $2" >&2
    return 1
  fi
  ninja -C "$1" -j "$jobs" "${objects[@]}"
}

# same_bits PROGRAM LAUNCHER...: jobs of each kind of message, alone and on three ranks.
same_bits() {
  local program=$root/$1 work=$root/build/same-bits job
  shift
  rm -rf "$work" && mkdir -p "$work"
  "$program" phantom "$work/clean.tif" --size 700x900
  "$program" degrade "$work/clean.tif" "$work/in.tif" --psf gaussian:1 --noise photons:50
  for job in "restore --compress deflate" segment "deblur --psf box:9 --alpha 50" \
    "restore --psf gaussian:1" "denoise --memory 12M"; do
    read -ra words <<<"$job --quiet $work/in.tif"
    "$program" "${words[@]}" "$work/one.tif"
    OMP_NUM_THREADS=1 "$@" -np 3 "$program" "${words[@]}" "$work/three.tif" --report "$work/report"
    grep -q '"ranks": 3' "$work/report"
    cmp "$work"/{one,three}.tif
    echo "the same bytes: $job"
  done
  rm -rf "$work"
}

check_teams() {
  cmake --build build --parallel "$jobs" --target solver_tests
  # The run on one thread, which ctest adds, records the results of teams of one.
  VARTILE_TEAM_SIZE=2 ctest --test-dir build --output-on-failure --no-tests=error \
    --tests-regex '^identity_test\.[123]x2$'
  local program
  for program in kernels/kernels_test solver/solver_test; do
    VARTILE_TEAM_SIZE=2 OMP_NUM_THREADS=2 "build/tests/$program" --gtest_brief=1
  done
}

check_fallback() {
  if [ "$(cat .deps/openmp/.complete 2>/dev/null)" = 3 ]; then
    echo "The default build is on Kokkos 3.4 already"
    return
  fi
  KOKKOS_SERIES=3 scripts/build-kokkos.sh .deps/fallback
  configure fallback . build-fallback -DVARTILE_BUILD_TESTS=OFF
  cmake --build build-fallback --parallel "$jobs" --target vartile_program
  same_bits build-fallback/vartile mpirun
}

check_aarch64() {
  local toolchain=-DCMAKE_TOOLCHAIN_FILE=$root/cmake/aarch64.cmake
  scripts/unpack-aarch64.sh
  scripts/build-kokkos.sh .deps/kokkos-aarch64 "$toolchain" -DKokkos_ENABLE_OPENMP=ON
  configure kokkos-aarch64 . build-aarch64 "$toolchain"
  cmake --build build-aarch64 --parallel "$jobs" --target solver_tests
  scripts/check-vectorization.py build-aarch64
  # Emulation is slow, and this machine's mpirun starts the ranks.
  ctest --test-dir build-aarch64 --output-on-failure --no-tests=error --label-regex '^solver$' \
    --parallel "$jobs" --exclude-regex '^identity_test\.([^13]|1x2|3x1)'
}

check_serial() {
  scripts/build-kokkos.sh .deps/serial -DKokkos_ENABLE_OPENMP=OFF
  configure serial . build-serial
  cmake --build build-serial --parallel "$jobs" --target solver_tests
  ctest --test-dir build-serial --output-on-failure --no-tests=error --label-regex '^solver$' \
    --exclude-regex 'x2$'
}

check_mpich() {
  configure openmp . build-mpich -DMPI_CXX_COMPILER=mpicxx.mpich -DVARTILE_BUILD_TESTS=OFF
  cmake --build build-mpich --parallel "$jobs" --target vartile_program
  same_bits build-mpich/vartile mpiexec.mpich
  cmake --build build --parallel "$jobs" --target vartile_program
  local out=build-mpich/mixed.tif
  { mpirun -np 2 build-mpich/vartile phantom $out --size 9x9 2>&1 || true; } | grep "started 2"
  { mpiexec.mpich -np 2 build/vartile phantom $out --size 9x9 2>&1 || true; } | grep "started 2"
}

check_network() {
  cmake --build build --parallel "$jobs" --target vartile_program
  same_bits build/vartile scripts/three-hosts.sh -x OMP_NUM_THREADS --mca mpi_yield_when_idle 1
}

check_hip() {
  configure_gpu hip . build-hip
  cmake --build build-hip --parallel "$jobs"
}

check_cuda() {
  configure_gpu cuda-libraries . build-cuda -DVARTILE_BUILD_TESTS=OFF
  cmake --build build-cuda --parallel "$jobs" --target vartile_program
  LD_LIBRARY_PATH=$CUDA_ROOT/lib64 build-cuda/vartile --version | grep Cuda
}

check_kernels() {
  local gpu
  for gpu in hip cuda; do
    # Nothing of this runs, and nvcc optimises for the device anyway.
    configure_gpu $gpu-headers . build-$gpu-kernels -DVARTILE_BUILD_TESTS=OFF \
      -DCMAKE_CXX_FLAGS_RELEASE="-O0 -DNDEBUG"
    compile_kernels build-$gpu-kernels '[a-z_]*'
  done
  scripts/check-gpu-code.py .deps/cuda/usr/bin/cuobjdump build-cuda-kernels
}

# is_refused hip|cuda HEADER SED_SCRIPT MESSAGE: the kernels, with that edit, must not compile.
is_refused() {
  local scratch=$root/build-guard
  rm -rf "$scratch" && mkdir "$scratch"
  tar -c --exclude='./build*' --exclude='./.*' . | tar -x -C "$scratch"
  sed -i "$3" "$scratch/kernels/$2"
  if cmp -s {.,"$scratch"}/kernels/"$2"; then
    echo "found no place for the edit in kernels/$2" >&2
    return 1
  fi
  configure_gpu "$1-headers" "$scratch" "$scratch/build" -DVARTILE_BUILD_TESTS=OFF
  if compile_kernels "$scratch/build" measure >"$scratch/log" 2>&1 ||
    ! grep -m 1 "error.*$4" "$scratch/log"; then
    cat "$scratch/log" >&2
    echo "the compiler for $1 did not refuse: $3" >&2
    return 1
  fi
  rm -rf "$scratch"
}

check_guard() {
  is_refused hip tile_work.hpp 's/^ *kernel(work);$/& getenv("host only");/' "function 'getenv'"
  is_refused hip portability.hpp 's/ || defined(KOKKOS_ENABLE_HIP)//' "no path for this device"
  is_refused cuda sums.hpp 's/VARTILE_INLINE void accumulate/constexpr void accumulate/' accumulate
}

[ $# -gt 0 ] || set -- teams fallback aarch64 serial mpich network hip cuda guard
[ "$*" != --quick ] || set -- teams kernels guard
wanted=(tests)
for check in "$@"; do
  case $check in
    teams | fallback | serial) ;;
    aarch64) wanted+=(g++-aarch64-linux-gnu qemu-user mmdebstrap) ;;
    mpich) wanted+=(mpich libmpich-dev) ;;
    network) wanted+=(iproute2) ;;
    hip) wanted+=(hipcc) ;;
    cuda) wanted+=(g++-11) ;;
    kernels | guard) wanted+=(hipcc g++-11) ;;
    *)
      echo "unknown check '$check'; the head of this script lists them" >&2
      exit 2
      ;;
  esac
done
scripts/setup.sh "${wanted[@]}"

for check in "$@"; do
  echo "== $check"
  "check_$check"
done
echo "Passed: $*"
