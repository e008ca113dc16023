#!/usr/bin/env bash
# Scaling on the paper's cluster: 7 nodes with two 20-core Xeon 6148 each. Not yet run on one.
# Build first, on a file system that all nodes see, and submit from the project's folder:
#   sbatch scripts/cluster.sbatch [IMAGE]
#
# There is a task for each core, so that mpirun can deal the cores out anew for each layout.
#SBATCH --job-name=vartile-scaling
#SBATCH --nodes=7
#SBATCH --ntasks-per-node=40
#SBATCH --cpus-per-task=1
#SBATCH --threads-per-core=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=01:00:00
set -euo pipefail
cd "${SLURM_SUBMIT_DIR:?submit this script with sbatch}"

picture=()
if [ $# -gt 0 ]; then picture=(--image "$1"); fi
results=build/results/slurm-$SLURM_JOB_ID

# Ranks are bound to consecutive cores. Each thread count divides 20, so no rank spans two sockets.
layouts=(1x1 10x1 20x1 40x1 80x1 160x1 280x1 5x4 10x4 20x4 40x4 70x4 1x20 2x20 4x20 8x20 14x20)
for experiment in box17 hessian20; do
  perf/scaling.py "${picture[@]}" --size 8192 --experiment "$experiment" \
    --layouts "${layouts[@]}" --output "$results/$experiment"
done

# The paper's own case: 2048 x 2048 in 16 x 16 subdomains, up to a rank for each.
perf/scaling.py "${picture[@]}" --size 2048 --weak-size 128 --experiment box17 --iterations 31 \
  --layouts 4x1 16x1 64x1 256x1 --output "$results/paper"
