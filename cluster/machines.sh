#!/usr/bin/env bash
# Runs a command on a cluster of plain Linux machines. Start it on the one that is to be the head:
#
#   cluster/machines.sh 192.0.2.1 node2 ann@node3 -- parbb nash game.nfg --ray auto --checkpoint run
#
# First comes this machine's IP as the others see it, then those others as ssh knows them.
# One that is down joins when it comes up. All stop when the command ends, however it ends.
#
# Token:       made anew for each run and sent through ssh. It is never written to a disk.
# Checkpoints: on this machine, where --checkpoint says. The same line again continues the run.
#
# Settings, as environment variables:
#   PARBB_REMOTE  parbb on the other machines (default: the same path as here)
#   PARBB_SSH     how to log in without a prompt (default: ssh)
#   HEAD_CPUS     workers on this machine (default: every core but one, which the master uses)
#   HOST_CPUS     workers on each other machine (default: every core)
set -euo pipefail

fail() {
    echo "machines.sh: $1" >&2
    exit 2
}

machines=()
while (($# > 0)) && [[ $1 != -- ]]; do
    [[ $1 != -* ]] || fail "$1 is not a machine. Usage: machines.sh HEAD_IP MACHINE... -- COMMAND"
    machines+=("$1")
    shift
done
((${#machines[@]} > 0 && $# > 1)) || fail "Usage: machines.sh HEAD_IP MACHINE... -- COMMAND"
shift
parbb=$(command -v parbb) || fail "parbb is not on the PATH."
read -ra ssh <<<"${PARBB_SSH:-ssh}"

RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
export RAY_AUTH_MODE=token RAY_AUTH_TOKEN

# The command takes over this script's process id, so the pulse lasts exactly as long as it does.
pulse() {
    echo "$RAY_AUTH_TOKEN"
    while kill -0 $$ && echo; do sleep 0.5; done
} 2>/dev/null

# Runs its arguments for as long as a pulse arrives, so no host outlives a head that has vanished.
# shellcheck disable=SC2016
while_pulse='read -r RAY_AUTH_TOKEN; export RAY_AUTH_TOKEN RAY_AUTH_MODE=token; "$@" & '\
'while read -rt 60 && kill -0 $! 2>/dev/null; do :; done; kill $! 2>/dev/null; wait $!'

keep_joined() {
    local command status remote=${PARBB_REMOTE:-$parbb}
    command=$(printf '%q compile </dev/null; ' "$remote")
    command+=$(printf '%q ' bash -c "$while_pulse" - "$remote" \
        host --join "$RAY_ADDRESS" ${HOST_CPUS:+--cpus "$HOST_CPUS"})
    while kill -0 $$ 2>/dev/null; do
        status=0
        # ssh gives up later than the far end does, so a machine never runs two hosts.
        "${ssh[@]}" -o BatchMode=yes -o ServerAliveInterval=25 -o ServerAliveCountMax=3 \
            "$1" "$command" < <(pulse) >&2 || status=$?
        if ((status == 2 || status == 126 || status == 127)); then
            echo "machines.sh: going on without $1." >&2
            return
        fi
        for _ in {1..20}; do kill -0 $$ 2>/dev/null && sleep 0.5; done
    done
}

# Ctrl-C is for the command alone, which needs its workers while it saves.
read -r RAY_ADDRESS < <(
    trap '' INT
    pulse | bash -c "$while_pulse" - "$parbb" \
        host --listen "${machines[0]}:0" --cpus "${HEAD_CPUS:-$(($(nproc) - 1))}"
) || fail "The head did not start."
export RAY_ADDRESS

for machine in "${machines[@]:1}"; do
    (
        trap '' INT
        keep_joined "$machine" || true
    ) >&2 &
done
# A cache that cannot be written (exit code 1) only costs time.
"$parbb" compile </dev/null || (($? == 1))
exec "$@"
