#!/usr/bin/env bash
# Joins the shards in FOLDER. It asks for a GPU because msf, threshold and --tolerance may refine here.
#SBATCH --job-name=switchsync-merge
#SBATCH --gres=gpu:1
#SBATCH --cpus-per-task=2
#SBATCH --mem=4G
#SBATCH --time=01:00:00
#SBATCH --requeue
exec "${SWITCHSYNC:-switchsync}" merge "$1"/shards/* --threads "$SLURM_CPUS_PER_TASK" --out "$1/merged"
