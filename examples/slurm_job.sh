#!/usr/bin/env bash
# A Slurm job that survives its time limit: submit it again, and it goes on from its checkpoint.
#
#   sbatch examples/slurm_job.sh
#
#SBATCH --job-name=cylinder
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=64
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@120
set -euo pipefail

results=results/cylinder_1024
options=(-elements 1024 -mass_type symmetric_dual -checkpoint_every 50000 -output "$results")
if [[ -e $results/checkpoint.h5 ]]; then
  options+=(-restart "$results")
fi

# Two minutes before the limit the ranks get SIGUSR1, write a checkpoint, and end with status 4.
srun splinedyn run examples/pinched_cylinder.yaml "${options[@]}"
