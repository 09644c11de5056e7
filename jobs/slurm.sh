#!/bin/bash
# A Slurm job that runs hpcseis and outlasts the wall clock: warned before its time is up, it saves its
# work and returns to the queue. Edit the directives and settings, then: sbatch slurm.sh
#SBATCH --job-name=hpcseis
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=2
#SBATCH --time=24:00:00
#SBATCH --signal=B:USR1@600
#SBATCH --requeue
#SBATCH --output=hpcseis-%j.log
#SBATCH --open-mode=append

# module load ...
scenarios=(futagawa-wide)  # several need --array=0-N, and as many folders
folders=(out)
options=()                 # such as (--only fd)
hpcseis=(hpcseis)
launcher=(mpiexec -n "$SLURM_NTASKS")  # or (srun --mpi=pmi2) for MPICH, (srun --mpi=pmix) for Open MPI
most_restarts=50

# ---- Nothing below needs editing. ----
task=${SLURM_ARRAY_TASK_ID:-0}
job=${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_$task}

# Only this shell is warned. Launchers pass USR1 on to the ranks, which then save and stop.
trap 'warned=1 woken=1; kill -USR1 "$pid"' USR1
trap 'woken=1; kill -USR1 "$pid"' TERM
"${launcher[@]}" "${hpcseis[@]}" run --out "${folders[task]}" "${options[@]}" -- "${scenarios[task]}" &
pid=$!
woken=1
while [[ $woken ]]; do  # a signal ends the wait, but not the run
    woken=
    wait "$pid"
    status=$?
done

if [[ $warned ]] && ((status != 0 && status != 2 && ${SLURM_RESTART_COUNT:-0} < most_restarts)); then
    echo "Out of time; returning to the queue."
    scontrol requeue "${job:-$SLURM_JOB_ID}"
fi
exit "$status"
