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
tests=(
    tests/model/test_parallel.py
    tests/runs/test_restart.py
    tests/runs/test_failures.py::test_a_users_limit_that_raises_on_one_rank_ends_the_job
    tests/runs/test_systems.py::test_a_reader_that_has_gone_stops_nothing
    tests/placement/test_optimise.py::test_a_signal_to_all_ranks_lets_the_root_save_its_regional_run
    tests/setup/test_doctor.py::test_a_sound_installation
)
# These have nothing to do with the MPI library or its launcher.
apart="full_disk or changed_case or replaced_only or foreign or damaged or draft or large_output"
TIDALMPI_REQUIRE_PETSC=1 OMP_NUM_THREADS=1 \
    micromamba run --prefix "$folder" python -m pytest "${tests[@]}" -k "not ($apart)"
