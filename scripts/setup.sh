#!/usr/bin/env bash
# Installs the Debian packages that are missing, builds Kokkos unless CMAKE_PREFIX_PATH or
# Kokkos_ROOT names one, and configures the folder build.
# Usage: setup.sh [tests] [lint] [perf] [package] [python] [napari] [PACKAGE...]
#        (beside the program's)
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

packages=(g++ cmake ninja-build xz-utils libopenmpi-dev openmpi-bin libfmt-dev libcli11-dev
  nlohmann-json3-dev libtiff-dev libpng-dev libjpeg-dev libpugixml-dev libfftw3-dev libeigen3-dev)
options=()
needs_nanobind=false
needs_pypi=false
for wanted in "$@"; do
  case $wanted in
    tests)
      packages+=(libgtest-dev libgmock-dev python3-numpy python3-scipy python3-tifffile python3-pil
        python3-pytest procps python3-dev python3-pip python3-dask python3-h5py python3-mpi4py
        python3-netcdf4 python3-nibabel python3-tqdm python3-xarray python3-zarr mypy)
      options+=(-DVARTILE_BUILD_TESTS=ON -DVARTILE_BUILD_PYTHON=ON
        -DPython_EXECUTABLE=/usr/bin/python3)
      needs_nanobind=true
      needs_pypi=true
      ;;
    lint) packages+=(git clang-format clang-tidy libomp-dev shellcheck flake8 mypy) ;;
    perf) packages+=(python3-matplotlib python3-skimage python3-opencv) ;;
    python) packages+=(git python3-dev python3-venv) ;;
    napari)
      packages+=(python3-venv xvfb xauth libgl1 libgl1-mesa-dri libegl1 libdbus-1-3 libfontconfig1
        libglib2.0-0 libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0
        fonts-dejavu-core)
      ;;
    package) packages+=(git dpkg-dev file) ;;
    *) packages+=("$wanted") ;;
  esac
done

install_missing_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is no Debian system; assuming the equivalents of: ${packages[*]}"
    return
  fi
  local package missing=() as_root=()
  for package in "${packages[@]}"; do
    [[ $(dpkg-query --show --showformat '${db:Status-Status} ' "$package" 2>&1) == installed* ]] ||
      missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  if [ "$(id -u)" -ne 0 ]; then
    if ! sudo true; then
      echo "Going on without these packages, which need root to install: ${missing[*]}" >&2
      return
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --no-install-recommends "${missing[@]}" >/dev/null
}

user_brings_kokkos() {
  local prefix prefixes
  IFS=: read -ra prefixes <<<"${Kokkos_ROOT:-}:${CMAKE_PREFIX_PATH:-}"
  for prefix in "${prefixes[@]}"; do
    if [ -d "$prefix" ] &&
      [ -n "$(find -L "$prefix" -maxdepth 5 -name KokkosConfig.cmake -print -quit)" ]; then
      return 0
    fi
  done
  return 1
}

install_missing_packages
user_brings_kokkos || "$root/scripts/build-kokkos.sh" "$root/.deps/openmp"
if $needs_nanobind && [ ! -d "$root/.deps/nanobind" ]; then
  /usr/bin/python3 -m pip install --quiet --root-user-action=ignore \
    --target "$root/.deps/nanobind" 'nanobind>=2.5,<3'
fi
if $needs_pypi && [ ! -d "$root/.deps/pypi" ]; then
  # These releases work with the system's NumPy and SciPy.
  pylops=$(/usr/bin/python3 -c 'import numpy; print("2.2.0" if numpy.__version__ < "2" else "2.4.0")')
  /usr/bin/python3 -m pip install --quiet --root-user-action=ignore --no-deps \
    --target "$root/.deps/pypi" autograd==1.7.0 pyproximal==0.9.0 "pylops==$pylops"
fi

# A folder that is already configured keeps its generator and its choices.
[ -e "$root/build/CMakeCache.txt" ] || options=(-G Ninja -DVARTILE_BUILD_TESTS=OFF "${options[@]}")
cmake -S "$root" -B "$root/build" --log-level=WARNING "${options[@]}"
