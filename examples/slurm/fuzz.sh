#!/bin/bash
#SBATCH --array=1-32
#SBATCH --cpus-per-task=4
#SBATCH --requeue

# One shard of a fuzz campaign for each task: sbatch fuzz.sh --runs 1000000 --plugin my-syscall.ts
# A task that finds a violation exits with 1, so Slurm shows it as failed.

# Not npx: under proctrack/linuxproc, Slurm loses sight of npm's children, and cannot stop them.
biglock=$(node -p "path.dirname(require.resolve('biglock/package.json'))")/bin/biglock.cjs
exec node "$biglock" fuzz "$@" --jobs "$SLURM_CPUS_PER_TASK" \
  --shard "$SLURM_ARRAY_TASK_ID/${SHARDS:-$SLURM_ARRAY_TASK_COUNT}" --out "fuzz-parts/$SLURM_ARRAY_TASK_ID"
