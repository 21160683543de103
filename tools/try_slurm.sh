#!/usr/bin/env bash
# Try the scripts in slurm/ on a private one-node SLURM, in a network of its own that has only
# loopback. It needs root, `make petsc`, and Debian's slurmctld, slurmd, slurm-client, munge and
# iproute2.
#
#   tools/try_slurm.sh [VENV [TRIAL ...]]
#
# The trials are run, slow_output, deaf_ranks, place, array, launcher and shell. For the environment
# of environment.yml, set TIDALMPI_MPI=pmix.
set -euo pipefail
[ -n "${ALONE:-}" ] || ALONE=yes exec unshare --net "$0" "$@"
cd "$(dirname "$0")/.."
venv=$(cd "${1:-.venv}" && pwd)
for program in slurmctld slurmd sbatch munged ip; do
    command -v $program >/dev/null ||
        { echo "$program is missing: apt-get install slurmctld slurmd slurm-client munge iproute2" >&2; exit 1; }
done
ip link set lo up
ip address add 127.0.0.2/8 dev lo # with 127.0.0.1 alone, name lookup takes IPv4 to be absent

work=$(mktemp -d)
chmod 755 "$work"
daemons=()
clear_up() {
    scancel --me 2>/dev/null || true
    for _ in $(seq 40); do [ -n "$(squeue -h 2>/dev/null)" ] || break; sleep 1; done
    kill -9 "${daemons[@]}" 2>/dev/null || true # slurmd would wait for ever on a step that hangs
    wait 2>/dev/null
    rm -rf "$work"
}
trap clear_up EXIT
export SLURM_CONF=$work/slurm.conf TIDALMPI=$venv/bin/tidalmpi
host=$(hostname -s)
cat >"$SLURM_CONF" <<END
ClusterName=trial
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
SlurmUser=root
AuthInfo=socket=$work/munge.socket,cred_expire=5
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=2
MailProg=/bin/true
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=4096
PartitionName=all Nodes=ALL Default=YES
END
(umask 077; head -c 128 /dev/urandom >"$work/munge.key")
munged -F -f --socket="$work/munge.socket" --key-file="$work/munge.key" \
    --pid-file="$work/munge.pid" --seed-file="$work/munge.seed" 2>"$work/munged.log" &
daemons+=($!)
sleep 1
for daemon in slurmctld slurmd; do
    $daemon -D >"$work/$daemon.log" 2>&1 &
    daemons+=($!)
done

fail() { echo "FAILED: $1" >&2; tail -n 15 "$work"/*.log >&2; exit 1; }
await() { # a description, then a command to repeat until it succeeds
    for _ in $(seq 1200); do "${@:2}" >/dev/null 2>&1 && return; sleep 1; done
    fail "$1"
}
submit() { sbatch --parsable --output="$work/job.log" "$@"; }
idle() { [ "$(sinfo -ho %t)" = idle ] && [ -z "$(squeue -h)" ]; }
holds() { "$venv/bin/python" -c "import json, sys; d = json.load(open('$1')); sys.exit(not ($2))"; }
await "SLURM did not start" idle

completes() { # a folder
    await "the run did not end" grep -q "^Results: " "$work/job.log"
    await "the job did not end" idle
    holds "$1/summary.json" "d['status'] == 'complete' and d['ranks'] == 2" || fail "$1"
    ! grep -q "DUE TO TIME LIMIT" "$work/job.log" || fail "the job met its time limit"
}
wrapped() { # the name of a command to make, which is tidalmpi after the Python on standard input
    { echo "#!$venv/bin/python"; cat; echo "from tidalmpi.cli import main; raise SystemExit(main())"; } >"$work/$1"
    chmod +x "$work/$1"
}

try_run() {
    # SLURM sends the warning up to a minute early, so with this limit it comes within the first.
    submit --time=2 --signal=B:USR1@100 slurm/run.sbatch cases/bench.yaml "$work/run" \
        --set "time.duration=${HOURS:-60} h" >/dev/null
    await "the run was not requeued" grep -q "Resuming from" "$work/job.log"
    completes "$work/run"
    echo "ok: a run on two ranks stopped before its time limit, was requeued and finished"
}

try_slow_output() {
    # As on a slow disk: fields.nc takes 92 s, which is longer than the warning and the whole job.
    wrapped slow <<END
import time
from tidalmpi.io.results import records
copy, records.BATCH_BYTES = records.RecordFile._copy, 1
def slowly(file, *arguments):
    time.sleep(2 * (file.path.name == "fields.nc"))
    copy(file, *arguments)
records.RecordFile._copy = slowly
END
    TIDALMPI=$work/slow submit --time=1 --signal=B:USR1@20 slurm/run.sbatch cases/bench.yaml \
        "$work/slow_output" --set "output.fields_every=1 min" >/dev/null
    completes "$work/slow_output"
    grep -q "Resuming from 2011-07-05 00:45" "$work/job.log" || fail "no warning came in the writing"
    "$venv/bin/python" -c "import h5py, sys; u = h5py.File(sys.argv[1])['u'][:, -1, 20, 50]
sys.exit(not (len(u) == 46 and (abs(u - 2) < 1).all()))" "$work/slow_output/fields.nc" || fail "fields.nc"
    echo "ok: output that takes longer to write than the warning allows was finished, with $(grep -c Resuming "$work/job.log") requeues"
}

try_deaf_ranks() {
    wrapped deaf <<END
import os, signal, time
if "SLURM_RESTART_COUNT" not in os.environ:
    signal.signal(signal.SIGUSR1, signal.SIG_IGN)
    time.sleep(600)
END
    TIDALMPI=$work/deaf submit --time=1 --signal=B:USR1@20 slurm/run.sbatch cases/bench.yaml \
        "$work/deaf_ranks" >/dev/null
    completes "$work/deaf_ranks"
    echo "ok: a job whose ranks did not stop was requeued before its limit all the same"
}

try_place() {
    local job small=(--set placement.search.budget=24 --set placement.grid_check=false)
    job=$(submit slurm/place.sbatch cases/demo.yaml "$work/place" "${small[@]}")
    await "the placement did not start" compgen -G "$work/place/placement_work/flows/*"
    scancel --batch --signal=USR1 "$job"
    await "the placement did not end" idle
    holds "$work/place/placement.json" "d['search']['simulations_in_this_run'] < d['simulations']" ||
        fail "placement $job"
    echo "ok: a placement was warned, requeued and resumed"
}

try_array() {
    submit --array=0-1 slurm/array.sbatch run cases/bench.yaml "$work/array" time.duration "2 min" "3 min" >/dev/null
    await "the array did not end" idle
    for task in 0 1; do
        holds "$work/array/$task/summary.json" "d['simulated_seconds'] == 1020 + 60 * $task" || fail "array"
    done
    echo "ok: a job array ran each value"
}

try_launcher() {
    if srun --mpi=none -n 2 "$TIDALMPI" check cases/bench.yaml >"$work/job.log" 2>&1; then
        fail "a launcher that does not match was accepted"
    fi
    grep -q "srun --mpi=pmi2" "$work/job.log" || fail "no advice on the launcher"
    echo "ok: a launcher that does not match the MPI library is refused, with advice"
}

try_shell() {
    local check="$TIDALMPI check cases/bench.yaml" own=${TIDALMPI_MPI:-pmi2} plugin
    cat >"$work/typed" <<END
[ "\$SLURM_PROCID" = 0 ] || exit 0 # as the shells without the terminal do
$check | sed 's/^/typed: /'
srun --overlap --mpi=$own -n 2 timeout 200 $check | sed 's/^/matched: /'
srun --overlap --mpi=none -n 2 $check 2>&1 | sed 's/^/mismatched: /'
END
    for plugin in none "$own"; do
        script -qec "srun --mpi=$plugin -n 2 --pty bash --norc -ic 'source $work/typed'" /dev/null >"$work/job.log"
        for said in "^typed: .*on 1 rank" "^matched: .*on 2 ranks" "^mismatched: .*does not match"; do
            grep -q "$said" "$work/job.log" || fail "in a shell with --mpi=$plugin, nothing was like $said"
        done
    done
    echo "ok: in the shell of srun --pty, a command is one rank, and a further srun is judged as ever"
}

trials=("${@:2}")
[ $# -gt 1 ] || trials=(run slow_output deaf_ranks place array launcher shell)
for trial in "${trials[@]}"; do
    : >"$work/job.log"
    "try_$trial"
done
