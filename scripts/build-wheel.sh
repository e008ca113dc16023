#!/usr/bin/env bash
# Builds a wheel that needs no MPI, Kokkos or compiler, and tries it in a new environment.
# Usage: build-wheel.sh [PYTHON]    (default: Debian's; the wheel goes to build/wheels)
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
python=${1:-/usr/bin/python3}
"$root/scripts/setup.sh" python
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

"$python" -m venv tools
tools/bin/pip install --quiet auditwheel patchelf
tools/bin/pip wheel --no-deps --wheel-dir plain \
  --config-settings cmake.define.VARTILE_PORTABLE=ON "$root"
PATH=$work/tools/bin:$PATH auditwheel repair --wheel-dir repaired plain/*.whl

"$python" -m venv user
user/bin/pip install --quiet repaired/*.whl
if grep -q libmpi user/lib/*/site-packages/vartile/*.so; then
  echo "the wheel needs MPI" >&2
  exit 1
fi
for kernels in best baseline; do
  VARTILE_KERNELS=$kernels user/bin/python -c '
import doctest, sys, vartile
print(vartile._core.__name__)
sys.exit(doctest.testmod(vartile).failed + doctest.testmod(vartile._commands).failed)'
done
user/bin/vartile phantom clean.tif --size 200x300
user/bin/vartile restore clean.tif out.tif --compress zstd

mkdir -p "$root/build/wheels"
cp repaired/*.whl "$root/build/wheels"
ls "$root"/build/wheels/*.whl
