import { execFile, spawn, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { hostname, userInfo } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { vi } from 'vitest';
import { USER_ENV } from '../support/clone.ts';

const LOOPBACK = '127.0.0.1';
const PATH = `${USER_ENV.PATH}:/usr/sbin`;

export const MISSING_PROGRAMS = ['munged', 'slurmctld', 'slurmd', 'sbatch'].filter(
  (name) => spawnSync('sh', ['-c', `command -v ${name}`], { env: { PATH } }).status !== 0,
);

async function freePort() {
  const server = createServer().listen(0, LOOPBACK);
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

const configuration = async (folder, processors) => `
ClusterName=biglock
SlurmctldHost=${hostname().split('.')[0]}(${LOOPBACK})
SlurmctldPort=${await freePort()}
SlurmdPort=${await freePort()}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=${userInfo().username}
SlurmdUser=${userInfo().username}
# A requeued job may start again only once its old credential has expired.
AuthInfo=socket=${folder}/munge.socket,cred_expire=10
StateSaveLocation=${folder}/state
SlurmdSpoolDir=${folder}/spool
SlurmctldPidFile=${folder}/slurmctld.pid
SlurmdPidFile=${folder}/slurmd.pid
SlurmctldLogFile=${folder}/slurmctld.log
SlurmdLogFile=${folder}/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=2
SlurmdParameters=config_overrides
NodeName=node NodeHostname=localhost NodeAddr=${LOOPBACK} CPUs=${processors}
PartitionName=all Nodes=node Default=YES State=UP
`;

/** Starts a Slurm of one node, with all its files in the folder. It claims `processors`, whatever the host has. */
export async function startSlurm(folder, processors) {
  for (const name of ['state', 'spool']) mkdirSync(join(folder, name), { recursive: true });
  const env = { ...USER_ENV, PATH, SLURM_CONF: join(folder, 'slurm.conf') };
  writeFileSync(env.SLURM_CONF, await configuration(folder, processors));
  writeFileSync(join(folder, 'munge.key'), randomBytes(128), { mode: 0o600 });

  const daemons = [];
  const start = (name, ...args) => daemons.unshift(spawn(name, args, { env, stdio: 'ignore' }));
  const run = async (command, cwd) => (await promisify(execFile)('sh', ['-c', command], { env, cwd })).stdout.trim();
  const until = (condition, timeout = 30_000) => vi.waitUntil(condition, { timeout, interval: 200 });
  const isEmpty = async () => (await run('squeue --noheader')) === '';
  async function stop() {
    await run('scancel --partition all')
      .then(() => until(isEmpty))
      .catch(() => {});
    for (const daemon of daemons) if (daemon.kill()) await once(daemon, 'exit');
  }

  try {
    const files = Object.entries({ socket: 'socket', 'key-file': 'key', 'pid-file': 'pid', 'seed-file': 'seed' });
    start('munged', '--foreground', ...files.map(([option, end]) => `--${option}=${folder}/munge.${end}`));
    await until(() => existsSync(join(folder, 'munge.socket')));
    start('slurmctld', '-D');
    start('slurmd', '-D', '-N', 'node');
    await until(async () => (await run('sinfo --noheader --format %t').catch(() => '')) === 'idle');
  } catch (error) {
    await stop();
    throw error;
  }
  return { run, until, stop, drained: () => until(isEmpty, 400_000) };
}
