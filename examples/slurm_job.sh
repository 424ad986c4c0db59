#!/usr/bin/env bash
# A Slurm job that survives its time limit: submit it again, and it goes on from its checkpoint.
#
#   sbatch examples/slurm_job.sh
#   sbatch --nodes=1 --ntasks-per-node=2 examples/slurm_job.sh 128     (a smaller mesh)
#
#SBATCH --job-name=cylinder
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=64
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@120
set -euo pipefail

elements=${1:-1024}
results=results/cylinder_$elements
options=(-elements "$elements" -mass_type auto -checkpoint_every 50000 -output "$results")
if [[ -e $results/checkpoint.h5 ]]; then
  options+=(-restart "$results")
fi

# Two minutes before the limit the ranks get SIGUSR1, write a checkpoint, and end with status 4.
# Open MPI needs PMIx; `srun --mpi=list` shows what there is for another MPI.
srun --mpi=pmix splinedyn run examples/pinched_cylinder.yaml "${options[@]}"
