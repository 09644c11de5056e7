#!/bin/bash
# Strong and weak scaling on 1, 2, 4, ... of this job's ranks. Edit the directives, then: sbatch scaling-slurm.sh
#SBATCH --job-name=hpcseis-scaling
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=2
#SBATCH --time=02:00:00
#SBATCH --output=scaling-%j.log

# module load ...
# Raise --size with the ranks: in the strong test, all of them share the problem of one.
mpiexec -n "$SLURM_NTASKS" hpcseis bench scaling --size 1 --out scaling "$@"
