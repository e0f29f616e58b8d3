#!/bin/bash
#SBATCH --array=1-32
#SBATCH --cpus-per-task=4
#SBATCH --requeue

# One shard of an experiment for each task: sbatch sweep.sh collapse --repeat 20
# To run one task again: SHARDS=32 sbatch --array=7 sweep.sh collapse --repeat 20

# Not npx: under proctrack/linuxproc, Slurm loses sight of npm's children, and cannot stop them.
biglock=$(node -p "path.dirname(require.resolve('biglock/package.json'))")/bin/biglock.cjs
exec node "$biglock" experiment "$@" --jobs "$SLURM_CPUS_PER_TASK" \
  --shard "$SLURM_ARRAY_TASK_ID/${SHARDS:-$SLURM_ARRAY_TASK_COUNT}" --out "parts/$SLURM_ARRAY_TASK_ID"
