#!/bin/bash
# One task of a job array: runs its own shard of `seis process`, `scan`, `model` or `greens`.
#
#   sbatch --array=1-N shard.sbatch N process PROJECT OUT    writes OUT/shards/I
#   sbatch --array=1-N shard.sbatch N greens PROJECT         fills the cache
#
# N is given apart from --array, so that `--array=3,7` runs two failed shards again. For shards beyond
# the cluster's MaxArraySize, `--after K` before N adds K to each index.
# SEIS names the command (default: seis); SEIS_CACHE names a cache folder that all nodes see.
#SBATCH --job-name=seis
#SBATCH --ntasks=1
#SBATCH --requeue
set -euo pipefail

index=${SLURM_ARRAY_TASK_ID:?run this with sbatch --array}
if [[ $1 == --after ]]; then
    index=$((index + $2))
    shift 2
fi
count=$1 command=$2 project=$3
options=(--shard "$index/$count" --threads "${SLURM_CPUS_PER_TASK:-1}")
[[ -z ${SEIS_CACHE:-} ]] || options+=(--cache "$SEIS_CACHE")
[[ $# -lt 4 ]] || options+=(--out "$4/shards/$index")
exec "${SEIS:-seis}" "$command" "$project" "${options[@]}"
