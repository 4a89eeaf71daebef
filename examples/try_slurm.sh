#!/usr/bin/env bash
# Run slurm.py on a SLURM cluster of one node, and compare its tables with a local run's.
#
# It needs root, Debian's slurm-wlm, munge and iproute2, and mne-selfsim and dask-jobqueue
# on the PATH. All runs in namespaces of its own, whose only network is loopback, so
# nothing can reach the daemons, and they end with the script.
set -euo pipefail
if [[ $$ != 1 ]]; then
  exec unshare --net --pid --fork --kill-child --mount-proc bash "$0"
fi
ip link set lo up
ip address add 127.0.0.2/8 dev lo # or getaddrinfo takes IPv4 to be absent
recipe=$(dirname "$(realpath "$0")")/slurm.py
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
chmod 755 "$scratch"
cd "$scratch"

mungekey --create --keyfile munge.key
munged --key-file munge.key --socket "$scratch/munge" --pid-file munge.pid \
  --seed-file munge.seed --log-file munge.log

export SLURM_CONF=$scratch/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=trial
SlurmctldHost=$(hostname -s)(127.0.0.1)
AuthInfo=socket=$scratch/munge
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
SlurmctldLogFile=$scratch/slurmctld.log
SlurmdLogFile=$scratch/slurmd.log
$(slurmd -C | head -1) NodeAddr=127.0.0.1
PartitionName=normal Nodes=ALL Default=YES
END
mkdir state spool
slurmctld
slurmd

for seed in 1 2 3; do
  mne-selfsim simulate patient --out "cohort/sim0$seed" --hours 3 --seed "$seed" >/dev/null
done
DASK_JOBQUEUE__SLURM__INTERFACE=lo timeout 900 python "$recipe" cohort cluster 2
scontrol show jobs | grep -oE 'JobId=[0-9]+ JobName=\S+|RunTime=\S+'
mne-selfsim analyze cohort --out local >/dev/null
find local -name '*.csv' -printf '%P\n' >tables
xargs -I {} cmp local/{} cluster/{} <tables
echo "All $(wc -l <tables) tables from SLURM are those of a local run."
