#!/usr/bin/env bash
# One shard of a study. Arguments: STUDY.toml SHARDS FOLDER. `submit` starts these as an array.
#SBATCH --job-name=switchsync
#SBATCH --gres=gpu:1
#SBATCH --cpus-per-task=2
#SBATCH --mem=2G
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@90
set -u
study=$1 shards=$2 folder=$3

# Without its driver, a GPU would sit idle while the processor did the work.
if [ "${SLURM_GPUS_ON_NODE:-0}" != 0 ] || [ -n "${SLURM_JOB_GPUS:-}" ]; then
    if ! "${SWITCHSYNC:-switchsync}" devices --require; then
        echo "This task was given a GPU that it cannot use on $HOSTNAME. To do without, submit with --gres=none." >&2
        exit 1
    fi
fi

"${SWITCHSYNC:-switchsync}" run "$study" --shard "$SLURM_ARRAY_TASK_ID/$shards" \
    --threads "$SLURM_CPUS_PER_TASK" --out "$folder/shards/$SLURM_ARRAY_TASK_ID" &
worker=$!

# Shortly before the time limit: save, and queue this task again. It resumes where it stopped.
trap 'kill -TERM $worker; wait $worker || scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"; exit' USR1
# On cancellation or preemption: let it save.
trap 'kill -TERM $worker; wait $worker; exit' TERM
wait $worker
