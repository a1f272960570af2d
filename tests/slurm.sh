#!/usr/bin/env bash
# Run the quick study through a single-node Slurm on loopback, and compare it with a local run.
# Needs root, `make install`, and Debian's slurm-wlm and munge. It leaves nothing running.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
export PATH="$root/.venv/bin:$PATH"
work=$(mktemp -d)
chmod 755 "$work"
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$work"' EXIT

mkdir "$work/state" "$work/spool"
export SLURM_CONF="$work/slurm.conf"
cat >"$SLURM_CONF" <<CONF
ClusterName=firmcore
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MinJobAge=86400
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=main Nodes=localhost Default=YES MaxTime=INFINITE State=UP
CONF

# The executor clears SLURM_CONF inside a job, where srun still needs it.
mkdir "$work/bin"
printf '#!/bin/sh\nSLURM_CONF=%q exec %q "$@"\n' "$SLURM_CONF" "$(command -v srun)" >"$work/bin/srun"
chmod +x "$work/bin/srun"
export PATH="$work/bin:$PATH"

mungekey --create --keyfile "$work/munge.key"
munged --foreground --force --key-file "$work/munge.key" --socket "$work/munge.socket" \
    --pid-file "$work/munge.pid" --seed-file "$work/munge.seed" 2>"$work/daemons.log" &
sleep 1
slurmctld -D >>"$work/daemons.log" 2>&1 &
slurmd -D -N localhost >>"$work/daemons.log" 2>&1 &
timeout 60 srun true || { cat "$work/daemons.log"; exit 1; }

firmcore init "$work/cluster" --quick
firmcore init "$work/local" --quick
# This cluster has no accounting database, so job states come from squeue.
(cd "$work/cluster" && snakemake --profile workflow/profiles/slurm --slurm-no-account \
    --slurm-status-command squeue --slurm-init-seconds-before-status-checks 5) ||
    { find "$work/cluster/.snakemake/slurm_logs" -type f -exec cat {} +; exit 1; }
(cd "$work/local" && snakemake --cores 8 --quiet all)

jobs_run=$(squeue --noheader --states=COMPLETED | wc -l)
[ "$jobs_run" -gt 1 ]
[ -s "$work/cluster/results/report.html" ]
cd "$root/tests"
python - "$work" "$jobs_run" <<'PYTHON'
import sys
from pathlib import Path

from running import contents

cluster, local = (contents(Path(sys.argv[1], name, "results")) for name in ("cluster", "local"))
different = [name for name in cluster | local if cluster.get(name) != local.get(name)]
assert not different, different
print(f"{sys.argv[2]} Slurm jobs; {len(local)} result files equal the local run's but for times.")
PYTHON
