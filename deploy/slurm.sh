#!/bin/bash
# Lends nodes to a turboband cluster until its queue has been empty for a while.
#
#   export NATS_URL=nats://HOST:4222 NATS_CREDS=$HOME/turboband.creds
#   sbatch --array=1-20 deploy/slurm.sh
#
#SBATCH --job-name=turboband
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=16
#SBATCH --mem=16G
#SBATCH --time=04:00:00
#SBATCH --requeue
# SIGTERM, two minutes before the time limit, lets the running tasks finish.
#SBATCH --signal=B:TERM@120
set -euo pipefail
: "${NATS_URL:?set NATS_URL before sbatch}"

memory=()
if [[ ${SLURM_MEM_PER_NODE:-0} -gt 0 ]]; then
	memory=(--memory "$((SLURM_MEM_PER_NODE * 3 / 4))MiB")
fi
exec worker --threads "${SLURM_CPUS_PER_TASK:-1}" ${memory[@]+"${memory[@]}"} \
	--idle-exit "${TURBOBAND_IDLE_EXIT:-5m}" --drain 100s --log-format json
