#!/usr/bin/env bash
# Lends an allocation's cores to a broker:
#
#   sbatch --nodes 4 --exclusive --time 2:00:00 paradj-worker.sbatch WORKER.ACCESS [WORKER OPTIONS]
#
# Every node must be able to read the access file. $PARADJ names the program if it is not on the
# PATH. Slurm may send the signal up to a minute early; a worker needs at most 20 s to drain.
#SBATCH --job-name=paradj-worker
#SBATCH --signal=TERM@60
#SBATCH --requeue
set -euo pipefail

access=${1:?usage: sbatch paradj-worker.sbatch WORKER.ACCESS [WORKER OPTIONS]}
shift

# One supervisor on each node, with all the cores that the allocation has there. A later
# --idle-exit among the options replaces this one.
# shellcheck disable=SC2016 # expanded on each node
exec srun --nodes="$SLURM_JOB_NUM_NODES" --ntasks="$SLURM_JOB_NUM_NODES" --ntasks-per-node=1 \
    --whole --cpu-bind=none --kill-on-bad-exit=0 --wait=0 \
    sh -c 'exec "$0" worker --processes "$SLURM_CPUS_ON_NODE" --idle-exit 300 "$@"' \
    "${PARADJ:-paradj}" --access "$access" "$@"
