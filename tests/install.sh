#!/usr/bin/env bash
# Install the last commit as users do, and start a study outside the checkout.
# From the project's root, after `make install`. It needs a package index.
set -euo pipefail

unset PYTHONDONTWRITEBYTECODE  # or else every job compiles the libraries again
root=$PWD
uv=$root/.uv/bin/uv
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

install() { "$uv" pip install --quiet --python "$scratch/environment" "$@"; }
run() { snakemake "$@" &> log || { tail -n 50 log; return 1; }; }

git clone --quiet "$root" project
"$uv" venv --quiet --python "$root/.venv/bin/python" environment
PATH=$scratch/environment/bin:$PATH

# The pricer alone, from a git URL.
install "git+file://$scratch/project"
sparsebasket price "$root/examples/options/put.yaml" | grep '^price  *2\.7771'

# One of the paper's figures, and a report of it.
install "sparsebasket[workflow] @ git+file://$scratch/project"
sparsebasket init from-git > /dev/null
(
    cd from-git
    run figure6b --cores 2
    diff <(cut -d, -f1,2 figures/figure6b.csv) <(cut -d, -f1,2 "$root/figures/figure6b.csv")
    run --report
    grep -q "the scale of the tanh map" report.html
)

# A wheel that is built from the source distribution has the workflow too, with its baselines.
"$uv" build --quiet --python "$root/.venv/bin/python" --out-dir dist project
rm -rf project
install --reinstall-package sparsebasket dist/*.whl
sparsebasket init from-wheel > /dev/null
(
    cd from-wheel
    run figure2 --cores 2
    cmp results/tables/figure2.csv "$root/results/tables/figure2.csv"
    run paper leaderboard --dry-run
    grep -q "method=longstaff-schwartz" log
)
echo "A new study runs from a git URL, and from a wheel"
