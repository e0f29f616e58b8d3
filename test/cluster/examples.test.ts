import { chmodSync, existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { copyWorkingTree } from '../support/clone.ts';
import { MISSING_PROGRAMS, startSlurm } from './slurm.ts';

const TASKS = 4;

if (MISSING_PROGRAMS.length > 0)
  process.stderr.write(`Skipped: Slurm is not installed. These are missing: ${MISSING_PROGRAMS.join(', ')}.\n`);

describe.skipIf(MISSING_PROGRAMS.length > 0)('on Slurm', { timeout: 600_000 }, () => {
  let scratch, clone, slurm;

  beforeAll(async () => {
    scratch = mkdtempSync(join(tmpdir(), 'biglock-cluster-'));
    // munged wants every user to be able to reach its socket.
    chmodSync(scratch, 0o755);
    clone = join(scratch, 'clone');
    copyWorkingTree(clone);
    slurm = await startSlurm(join(scratch, 'slurm'), TASKS);
  });

  afterAll(async () => {
    await slurm?.stop();
    rmSync(scratch, { recursive: true, force: true });
  });

  /** Runs a script as a job array, and requeues its second task halfway. Gives the merged results and a plain run's. */
  async function submit(script, command, options, parts) {
    const flags = `--parsable --array=1-${TASKS} --cpus-per-task=1 --open-mode=append`;
    const job = await slurm.run(`sbatch ${flags} examples/slurm/${script} ${options}`, clone);
    const logOf = (task) => readFileSync(join(clone, `slurm-${job}_${task}.out`), 'utf8');
    const journal = join(clone, parts, '2/journal.ndjson');
    const hasBegun = () => existsSync(journal) && readFileSync(journal, 'utf8').split('\n').length > 3;
    await slurm.until(hasBegun, 300_000).catch(() => expect.fail(logOf(2)));
    await slurm.run(`scontrol requeue ${job}_2`);
    await slurm.drained();
    expect(logOf(2)).toContain('Resuming');
    for (let task = 1; task <= TASKS; task++)
      expect(existsSync(join(clone, `${parts}/${task}/results.json`)), logOf(task)).toBe(true);

    const resultsOf = async (words, out) => {
      await slurm.run(`npx biglock ${words} --out ${out} > /dev/null; [ $? -le 1 ]`, clone);
      return JSON.parse(readFileSync(join(clone, out, 'results.json'), 'utf8'));
    };
    return [await resultsOf(`report ${parts}`, `${command}-merged`), await resultsOf(`${command} ${options}`, command)];
  }

  it('a sweep in a clone that was never built gives the rows of a plain run', async () => {
    const [merged, plain] = await submit('sweep.sh', 'experiment', 'collapse --repeat 4', 'parts');
    expect(merged.rows.length).toBeGreaterThan(100);
    expect([merged.rows, merged.claims]).toEqual([plain.rows, plain.claims]);
  });

  it('a fuzz campaign gives the results of a plain run', async () => {
    const both = await submit('fuzz.sh', 'fuzz', '--strategy none,bkl --runs 2000', 'fuzz-parts');
    const [merged, plain] = both.map(({ results }) => results.map(({ file: _file, ...result }) => result));
    expect(merged.map(({ verdict }) => verdict)).toEqual(['violation', 'pass']);
    expect(merged).toEqual(plain);
  });
});
