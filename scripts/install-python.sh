#!/usr/bin/env bash
# Installs what the build needs, and then the Python package into a virtual environment.
# Usage: install-python.sh [FOLDER]    (default: the active environment, or else build/venv)
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
environment=${1:-${VIRTUAL_ENV:-$root/build/venv}}
"$root/scripts/setup.sh" python
[ -x "$environment/bin/python" ] || /usr/bin/python3 -m venv "$environment"
"$environment/bin/python" -m pip install "$root"
echo "Installed; use it through $environment/bin/python"
