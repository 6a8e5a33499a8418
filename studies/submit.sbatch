#!/bin/sh
#SBATCH --job-name=locatune
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
#
# Runs a study on all nodes of a Slurm job:
#
#     sbatch --nodes 4 --cpus-per-task 32 --time 8:00:00 submit.sbatch STUDY [OPTIONS]
#
# The options are those of `locatune run`. Shortly before the time limit the study stops, and
# the job is requeued to resume it. Put what your solver needs, such as `module load`, below.

trap '' USR1 # until locatune listens for it

locatune=$(command -v locatune) || locatune=$SLURM_SUBMIT_DIR/.venv/bin/locatune
if [ ! -x "$locatune" ]; then
  echo "error: locatune is not on the PATH; activate its environment before sbatch" >&2
  exit 2
fi

exec "$locatune" run --address slurm "$@"
