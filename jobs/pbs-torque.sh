#!/bin/bash
# A Torque job that runs hpcseis and saves its work before its time is up.
# Edit the directives and settings, then: qsub pbs-torque.sh
# To go on for longer, queue it again behind itself: qsub -W depend=afterany:JOB_ID pbs-torque.sh
#PBS -N hpcseis
#PBS -l nodes=1:ppn=2
#PBS -l walltime=24:00:00
#PBS -j oe
#PBS -r y
#PBS -S /bin/bash

# module load ...
scenarios=(futagawa-wide)  # several need -t 0-N, and as many folders
folders=(out)
options=()                 # such as (--only fd)
hpcseis=(hpcseis)
launcher=(mpiexec -n 2)
stop_after_s=85800         # the walltime, less the time to save

# ---- Nothing below needs editing. ----
task=${PBS_ARRAY_INDEX:-${PBS_ARRAYID:-0}}
cd "${PBS_O_WORKDIR:-.}" || exit 1

# PBS kills within seconds of its warning, so the job keeps its own time.
# Launchers pass USR1 on to the ranks, which then save and stop.
trap 'woken=1; kill -USR1 "$pid"' USR1 TERM
"${launcher[@]}" "${hpcseis[@]}" run --out "${folders[task]}" "${options[@]}" -- "${scenarios[task]}" &
pid=$!
(while ((SECONDS < stop_after_s)); do sleep 1; done; kill -USR1 $$) &
timer=$!
woken=1
while [[ $woken ]]; do  # a signal ends the wait, but not the run
    woken=
    wait "$pid"
    status=$?
done
kill "$timer" 2>/dev/null
exit "$status"
