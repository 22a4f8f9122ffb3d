#!/usr/bin/env bash
# Run benchmarks/slurm.py on a SLURM cluster of one node, which listens only on the
# loopback address of a network of its own. This needs root, dask-jobqueue in PYTHON's
# environment, and Debian's slurmctld, slurmd, slurm-client, munge and iproute2.
set -euo pipefail
if [ -z "${RELICA_ISOLATED:-}" ]; then
    RELICA_ISOLATED=1 exec unshare --net --uts "$0"
fi
hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo  # without a second address, SLURM resolves none

home=$(mktemp -d)
chmod 755 "$home"
mkdir "$home/state" "$home/spool"
export SLURM_CONF=$home/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=relica
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$home/munge.socket
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=main Nodes=localhost Default=YES State=UP
END

daemons=()
trap 'scancel --user root || true; sleep 2; kill "${daemons[@]}"' EXIT
mungekey --create --keyfile "$home/munge.key"
munged --foreground --force --key-file "$home/munge.key" --socket "$home/munge.socket" \
    --pid-file "$home/munged.pid" --seed-file "$home/munged.seed" 2>"$home/munged.log" &
daemons+=($!)
sleep 1
for daemon in slurmctld slurmd; do
    $daemon -D >"$home/$daemon.log" 2>&1 &
    daemons+=($!)
done
echo "The logs are in $home"
timeout 60 sh -c 'until sinfo --noheader --states idle | grep idle; do sleep 1; done'

script=$(realpath "$(dirname "$0")/slurm.py")
(cd "$home" && "${PYTHON:-python3}" "$script")
