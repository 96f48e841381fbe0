#!/usr/bin/env bash
# Usage: unshare --net --mount one_node_slurm.sh FOLDER COMMAND...
# Runs COMMAND beside a real one-node Slurm, whose state lies in FOLDER. The daemons listen on every
# interface, which is why they get a network of their own, with nothing in it but loopback.
set -euo pipefail
state=$1
shift
host=$(hostname --short)

ip link set lo up
ip address add 127.0.0.2/8 dev lo
mkdir -p "$state"/{etc,state,spool}
mount --bind "$state/etc" /etc/slurm

cat >/etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/state
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0
AccountingStorageType=accounting_storage/none
MinJobAge=3600
ReturnToService=2
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=127.0.0.1 CPUs=8 RealMemory=64000 State=UNKNOWN
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF

daemons=()
trap 'scancel --partition main || true; kill "${daemons[@]}"; wait' EXIT
mungekey --create --keyfile "$state/munge.key"
munged --foreground --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munged.pid" --seed-file "$state/munged.seed" 2>"$state/munged.log" &
daemons+=($!)
for _ in {1..100}; do [ -S "$state/munge.socket" ] && break || sleep 0.1; done
slurmctld -D >/dev/null 2>&1 &
daemons+=($!)
slurmd -D >/dev/null 2>&1 &
daemons+=($!)
for _ in {1..120}; do [ "$(sinfo --noheader --format %t 2>/dev/null)" = idle ] && break || sleep 0.5; done

# Cancel the first job that starts running, as an administrator or a failing node might.
(
    for _ in {1..1200}; do
        job=$(squeue --noheader --states RUNNING --format %i | sed -n 1p)
        [ -n "$job" ] && scancel "$job" && break || sleep 0.25
    done
) &
canceller=$!

status=0
"$@" || status=$?
kill "$canceller" 2>/dev/null || true
squeue --noheader --states all --format %T >"$state/jobs.txt"
exit "$status"
