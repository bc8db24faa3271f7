#!/usr/bin/env bash
# Runs a command on all nodes of a Slurm job. Before the time limit it saves and requeues itself,
# as often as the search needs. With parbb on the PATH, and installed where every node sees it:
#
#   sbatch --nodes 8 cluster/slurm.sbatch \
#       parbb nash game.nfg --ray auto --checkpoint run --output equilibria.json
#
# Token:       made anew at each start, and handed to the nodes in the job's environment.
# Checkpoints: where --checkpoint says. Choose a shared disk: the next start may be on other nodes.
#
# A script of your own must exit with code 3 after a partial result, as parbb does.
# Set HEAD_IP if the other nodes do not reach the first one at its first address.
#
#SBATCH --job-name=parbb
#SBATCH --nodes=2
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --no-kill
set -euo pipefail

STOPPED_EARLY=3
NEVER_BEGAN=138 # as when USR1 ends a command that is not searching yet

if (($# == 0)); then
    echo "Usage: sbatch slurm.sbatch COMMAND" >&2
    exit 2
elif [[ ${1##*/} == parbb && ${2-} != resume && " $*" != *" --checkpoint"* ]]; then
    echo "Add --checkpoint DIR, or each start would begin the search again." >&2
    exit 2
elif [[ ${1##*/} == parbb && " $*" != *" --ray"* ]]; then
    echo "Add --ray auto, or only the first node would work." >&2
    exit 2
fi

out_of_time=false
master=
trap 'out_of_time=true; [[ -z $master ]] || kill -USR1 "$master" || true' USR1
# On pre-emption or scancel, Slurm signals the master as well. Wait while it saves.
trap : TERM

# The last quarter of the job, up to five minutes, is for saving. Slurm's own --signal takes a
# fixed time, so it would stop a short job as soon as it starts.
children=()
trap 'kill "${children[@]}" 2>/dev/null || true' EXIT
time_left=$(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%L)
if [[ $time_left =~ ^(([0-9]+)-)?(([0-9]+):)?([0-9]+):([0-9]+)$ ]]; then
    hours=$((10#0${BASH_REMATCH[2]} * 24 + 10#0${BASH_REMATCH[4]}))
    seconds=$((hours * 3600 + 10#${BASH_REMATCH[5]} * 60 + 10#${BASH_REMATCH[6]}))
    (
        trap 'kill $!' TERM
        sleep $((seconds - (seconds < 1200 ? seconds / 4 : 300))) &
        wait $! && kill -USR1 $$
    ) &
    children+=($!)
fi

RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
export RAY_AUTH_MODE=token RAY_AUTH_TOKEN

# The head leaves one core to the master.
read -r first_ip _ < <(hostname -I)
exec {head}< <(exec parbb host --listen "${HEAD_IP:-$first_ip}:0" --cpus $((SLURM_CPUS_ON_NODE - 1)))
children+=($!)
read -r -u "$head" RAY_ADDRESS
export RAY_ADDRESS

# A step for each node, so that one node's failure does not end the others.
for node in $(scontrol show hostnames "$SLURM_JOB_NODELIST"); do
    if [[ $node != "$SLURMD_NODENAME" ]]; then
        # shellcheck disable=SC2016
        srun --nodes=1 --ntasks=1 --nodelist="$node" --whole --cpu-bind=none --export=ALL \
            sh -c 'parbb compile; exec parbb host --join "$RAY_ADDRESS"' &
        children+=($!)
    fi
done

# Nodes with one kind of processor and one home folder build each kernel once, for all jobs.
parbb compile || true

status=$NEVER_BEGAN
if ! $out_of_time; then
    "$@" &
    master=$!
    # A trapped signal ends `wait` early, and a second `wait` still gets the exit code.
    while kill -0 "$master" 2>/dev/null; do wait "$master" || true; done
    wait "$master" && status=0 || status=$?
fi

if $out_of_time && ((status == STOPPED_EARLY)); then
    echo "Out of time. The job goes back into the queue." >&2
    scontrol requeue "$SLURM_JOB_ID"
elif $out_of_time && ((status == NEVER_BEGAN)); then
    echo "Out of time before or after the search. Submit it again with a longer --time." >&2
fi
exit "$status"
