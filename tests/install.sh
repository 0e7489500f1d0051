#!/usr/bin/env bash
# Install the last commit from a git URL into a fresh environment, and price outside the checkout.
# From the project's root, after `make install`. It needs a package index.
set -euo pipefail

root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

git clone --quiet --bare "$root" project.git
"$root/.uv/bin/uv" venv --quiet --python "$root/.venv/bin/python" environment
"$root/.uv/bin/uv" pip install --quiet --python environment "git+file://$scratch/project.git"
environment/bin/sparsebasket price "$root/examples/options/put.yaml" | grep '^price  *2\.7771'
