import { mkdirSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

// This file runs before anything is installed, so it can use only Node's own modules.

const HEARTBEAT_MILLISECONDS = 1000;
/** Longer than a network file system may cache the time of a folder. */
const STALE_MILLISECONDS = 70_000;

function tryToMake(folder) {
  try {
    mkdirSync(folder);
    return true;
  } catch (error) {
    if (error.code === 'EEXIST' || error.code === 'ENOENT') return false;
    throw error;
  }
}

async function acquire(lock) {
  // The holder may be on another host, so its heartbeat is watched by this host's clock.
  let beat = undefined;
  let heardAt = 0;
  while (!tryToMake(lock)) {
    const latest = statSync(lock, { throwIfNoEntry: false })?.mtimeMs;
    if (latest !== beat) {
      beat = latest;
      heardAt = Date.now();
    } else if (Date.now() - heardAt > STALE_MILLISECONDS) {
      // The holder is dead. Of those who find that out together, only one can make this folder, and takes over.
      if (tryToMake(join(lock, `taken-${beat}`))) return;
    }
    await sleep(200);
  }
}

/** Does the work while no other process that uses the same lock does. The work must not block this thread for long. */
export async function exclusively(lock, work) {
  await acquire(lock);
  const release = () => rmSync(lock, { recursive: true, force: true });
  const stop = (signal) => {
    release();
    process.kill(process.pid, signal);
  };
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, stop);
  const heartbeat = setInterval(() => utimesSync(lock, new Date(), new Date()), HEARTBEAT_MILLISECONDS);
  try {
    return await work();
  } finally {
    clearInterval(heartbeat);
    for (const signal of ['SIGINT', 'SIGTERM']) process.off(signal, stop);
    release();
  }
}
