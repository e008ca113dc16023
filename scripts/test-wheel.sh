#!/usr/bin/env bash
# Installs a wheel with all its extras into build/wheel-venv, and runs tests/wheel there: the file
# formats with today's libraries, and the plug-in in a napari window.
# Usage: test-wheel.sh [WHEEL]    (default: one that is packed from the module in build/python)
# It needs the packages of `scripts/setup.sh napari`. WHEEL_VENV names another environment.
set -euo pipefail

wheel=${1:+$(realpath "$1")}
cd "$(dirname "${BASH_SOURCE[0]}")/.."
environment=${WHEEL_VENV:-$PWD/build/wheel-venv}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# pip would take minutes over so many packages.
if [ ! -x "$environment/bin/uv" ]; then
  /usr/bin/python3 -m venv "$environment"
  "$environment/bin/pip" install --quiet uv
fi
uv=("$environment/bin/uv" --quiet --no-cache --system-certs)
export VIRTUAL_ENV=$environment
if [ -z "$wheel" ]; then
  cp -r --parents CMakeLists.txt LICENSE pyproject.toml docs/python.md python/vartile "$work"
  cp build/python/vartile/_core*.so "$work/python/vartile"
  "${uv[@]}" build --wheel -C wheel.cmake=false -C wheel.platlib=true "$work"
  wheel=$(echo "$work"/dist/*.whl)
fi
"${uv[@]}" pip install --reinstall-package vartile "${wheel}[formats,napari]" pyqt6 pytest \
  ome-zarr-models

# The libraries' byte code is written as they are imported; the project's goes there too.
unset PYTHONPATH PYTHONDONTWRITEBYTECODE
export PYTHONPYCACHEPREFIX=$environment/pycache XDG_CONFIG_HOME=$work XDG_CACHE_HOME=$work
"$environment/bin/npe2" validate --imports vartile
xvfb-run --auto-servernum --server-args '-screen 0 1400x900x24' \
  "$environment/bin/python" -m pytest -q -p no:cacheprovider -p no:napari tests/wheel
