#!/usr/bin/env bash
# Run the tests of ranks, signals and restarts in the environment of environment.yml, whose MPI is
# Open MPI. It is made once, in FOLDER. Without micromamba this says so, and passes.
#
#   tools/test_in_conda.sh FOLDER
set -euo pipefail
folder=${1:?usage: test_in_conda.sh FOLDER}
[[ $folder = /* ]] || folder=$PWD/$folder
cd "$(dirname "$0")/.."

if ! command -v micromamba >/dev/null; then
    echo "Skipped the tests under Open MPI: micromamba is not installed."
    exit 0
fi
if ! cmp -s environment.yml "$folder/made-from.yml"; then
    log=$(micromamba create --yes --prefix "$folder" --file environment.yml 2>&1) ||
        { echo "$log" >&2; exit 1; }
    cp environment.yml "$folder/made-from.yml"
fi
TIDALMPI_REQUIRE_PETSC=1 OMP_NUM_THREADS=1 micromamba run --prefix "$folder" python -m pytest \
    tests/model/test_parallel.py tests/runs/test_restart.py tests/setup/test_doctor.py \
    tests/runs/test_failures.py tests/placement/test_optimise.py \
    -k "test_parallel or test_restart or test_doctor or on_all_ranks or on_one_rank or signal"
