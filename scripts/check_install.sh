#!/usr/bin/env bash
# Install the product as a user would, into a new environment, and run the demo from another
# folder whose path has spaces and accents.
#
#   scripts/check_install.sh wheel|git [pip|uv] [PYTHON]
set -euo pipefail

project=$(cd "$(dirname "$0")/.." && pwd)
kind=$1 installer=${2:-pip} python=${3:-python3}
uv="$project/.venv/bin/uv"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
environment="$scratch/mon environnement créé"

if [ "$kind" = wheel ]; then
    "$uv" build --quiet --wheel --out-dir "$scratch/dist" "$project"
    requirement=$(echo "$scratch"/dist/*.whl)
else
    requirement="git+file://$project"
fi

"$python" -m venv "$environment"
if [ "$installer" = pip ]; then
    "$environment/bin/python" -m pip install --quiet "$requirement"
else
    (cd "$project" && "$uv" pip install --quiet --no-config --python "$environment/bin/python" \
        --constraint constraints.txt "$requirement")
fi

mkdir "$scratch/données de l'été"
cd "$scratch/données de l'été"
"$environment/bin/planner" demo
cd demo
"$environment/bin/planner" verify 1
"$environment/bin/planner" query "select count(*) from reporting.circuit_plans"
"$environment/bin/planner" report --output report.html
