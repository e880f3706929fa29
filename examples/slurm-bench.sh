#!/bin/bash
# The paper's experiments on 16 nodes of 4 GPUs. Submit it with
#
#     sbatch --partition=NAME --account=NAME slurm-bench.sh
#
# Arguments go on to lockstep bench, such as: strong --baseline last-week.json
#
# One rank drives each GPU. Between them the ranks hold all the cores of a node, which the CPU solver
# uses in the speedup and energy experiments; set --cpus-per-task to your cores over your GPUs.
#SBATCH --job-name=lockstep-bench
#SBATCH --nodes=16
#SBATCH --ntasks-per-node=4
#SBATCH --gpus-per-node=4
#SBATCH --cpus-per-task=10
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=01:30:00
# On this signal, lockstep finishes the measurement under way and writes what it has.
#SBATCH --signal=USR1@600
set -euo pipefail

export OMP_NUM_THREADS=$SLURM_CPUS_PER_TASK OMP_PLACES=cores OMP_PROC_BIND=close
result=bench-$SLURM_JOB_ID

# Where RAPL cannot be read, add --cpu-tdp WATTS for an estimate. `srun --mpi=list` names the plugins.
srun --mpi=pmix --cpus-per-task="$SLURM_CPUS_PER_TASK" --cpu-bind=cores \
    lockstep bench --backend gpu --full \
    --json "$result.json" --csv "$result.csv" --html "$result.html" "$@"
