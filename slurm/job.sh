# Shared by the batch scripts beside it: run one tidalmpi command, and requeue at the time limit.
#
#   TIDALMPI       the command (default: tidalmpi, from PATH)
#   TIDALMPI_MPI   srun's --mpi type: pmi2 for MPICH (default), pmix for Open MPI

last_call=15 # seconds before the limit, at which the job is requeued whatever its ranks are doing

run_until_done() {
    local ending="" status=0
    # A bare array job number would stand for all of its tasks.
    local step_owner=${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_${SLURM_ARRAY_TASK_ID}}
    step_owner=${step_owner:-$SLURM_JOB_ID}
    trap 'ending=yes' USR1 # SLURM signals this shell before the limit
    srun --mpi="${TIDALMPI_MPI:-pmi2}" "${TIDALMPI:-tidalmpi}" "$@" --resume &
    local step=$!
    [ -n "$ending" ] || wait "$step" || status=$?
    [ -n "$ending" ] || return "$status"

    # The ranks save their work and stop. This fails if they have ended, or have not yet begun.
    trap '' USR1
    scancel --signal=USR1 "$step_owner" || true
    if ends_in_time "$step" "$step_owner"; then
        status=0
        wait "$step" || status=$?
    else
        echo "The ranks have not stopped in time. The job goes on from what was last saved." >&2
        status=1
    fi
    # Status 2 is bad input, which another try would not mend.
    [ "$status" = 0 ] || [ "$status" = 2 ] || scontrol requeue "$step_owner"
    return "$status"
}

ends_in_time() { # a process, and the job whose limit it has
    local limit
    limit=$(SLURM_TIME_FORMAT=%s squeue --noheader --jobs="$2" --format=%e) || true
    while kill -0 "$1" 2>/dev/null; do
        if [[ $limit =~ ^[0-9]+$ ]] && (($(date +%s) >= limit - last_call)); then
            return 1
        fi
        sleep 1
    done
}
