#!/bin/bash
# A one-node Slurm for tests, in the current folder. Start it as root under `unshare --net`, so that
# loopback is its only network. It prints "ready", and stops when its standard input ends.
set -eu
here=$PWD
export SLURM_CONF=$here/slurm.conf

ip link set lo up
ip addr add 127.0.0.2/8 dev lo  # with 127.0.0.1 alone, the resolver offers Slurm no address
mkdir state spool
cat >slurm.conf <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$here/munge.sock,cred_expire=10
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$here/state
SlurmdSpoolDir=$here/spool
SlurmctldPidFile=$here/slurmctld.pid
SlurmdPidFile=$here/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000
PartitionName=debug Nodes=ALL Default=YES MaxTime=30:00
END

mungekey --create --keyfile="$here/munge.key"
munged --foreground --key-file="$here/munge.key" --socket="$here/munge.sock" --pid-file="$here/munge.pid" \
    --seed-file="$here/munge.seed" >munge.log 2>&1 &
munge=$!
trap 'scancel --user=root; sleep 1; kill $(jobs -p); wait' EXIT
until [[ -S munge.sock ]]; do kill -0 "$munge"; sleep 0.1; done
slurmctld -D -c >slurmctld.log 2>&1 &
slurmd -D -N localhost >slurmd.log 2>&1 &
for _ in $(seq 60); do
    [[ $(sinfo --noheader --format=%t) == idle ]] && echo ready && break
    sleep 0.5
done
exec >&-
read -r || true
