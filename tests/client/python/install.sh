#!/usr/bin/env bash
# install.sh FOLDER: builds an sdist of the Python client, and a wheel from that, and installs the
# wheel in FOLDER/site. FOLDER/venv then has the tools of requirements.txt. All builds share those.
set -euo pipefail
here=$(dirname "$(readlink -f "$0")")
folder=${1:?usage: install.sh FOLDER}
venv=${XDG_CACHE_HOME:-$HOME/.cache}/layerpot/python-tests
export PIP_DISABLE_PIP_VERSION_CHECK=1 PYTHONDONTWRITEBYTECODE=1

mkdir -p "$folder" "$(dirname "$venv")"
exec 9>"$venv.lock"
flock 9
[[ -x $venv/bin/pip ]] || /usr/bin/python3 -m venv "$venv"
"$venv/bin/pip" install --quiet --requirement "$here/requirements.txt"
ln -sfn "$venv" "$folder/venv"

rm -rf "$folder/dist" "$folder/site"
"$venv/bin/python" -m build --no-isolation --outdir "$folder/dist" "$here/../../../client/python"
"$venv/bin/pip" install --quiet --no-deps --target "$folder/site" "$folder"/dist/*.whl
