import { createHash } from 'node:crypto';
import fs, { readdirSync, readFileSync, statSync } from 'node:fs';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';

/** What plug-ins have read from outside their code, with a digest of each: files by path, and `$NAME` from the environment. */
export type Inputs = Record<string, string>;

const inputs: Inputs = {};
const digests = new Map<string, string>();

const hash = (data: string | Buffer): string => createHash('sha256').update(data).digest('hex').slice(0, 16);

/** The digest that an input has now. */
export function digestOfInput(name: string): string {
  if (name.startsWith('$')) return hash(JSON.stringify([process.env[name.slice(1)]]));
  try {
    const stats = statSync(name, { bigint: true });
    if (stats.isDirectory()) return hash(readdirSync(name).join('/'));
    // Reading a pipe or a device again would take from it.
    if (!stats.isFile() || stats.size === 0n) return 'empty';
    const version = [name, stats.ino, stats.size, stats.mtimeNs, stats.ctimeNs].join();
    if (!digests.has(version)) digests.set(version, hash(readFileSync(name)));
    return digests.get(version) as string;
  } catch {
    return 'missing';
  }
}

export const inputsSoFar = (): Inputs => ({ ...inputs });

const record = (name: string): void => void (inputs[name] = digestOfInput(name));

/** The `process` that a plug-in sees. */
export const watchedProcess = Object.create(process, {
  env: {
    value: new Proxy(process.env, {
      get(env, name) {
        if (typeof name === 'string') record(`$${name}`);
        return Reflect.get(env, name) as unknown;
      },
    }),
  },
}) as NodeJS.Process;

/** Runs plug-ins' code, and records the files that it reads. Our own imports of `fs` are bound already, and go unseen. */
export function watchingFiles<Result>(run: () => Result): Result {
  const originals = { readFileSync: fs.readFileSync, readdirSync: fs.readdirSync, openSync: fs.openSync };
  for (const [method, original] of Object.entries(originals)) {
    Reflect.set(fs, method, (path: unknown, ...rest: unknown[]): unknown => {
      const reads = method !== 'openSync' || rest[0] === undefined || rest[0] === 'r' || rest[0] === 0;
      const name = path instanceof URL ? fileURLToPath(path) : path;
      if (reads && typeof name === 'string' && !name.includes('node_modules')) record(`./${relative('.', name)}`);
      return Reflect.apply(original, fs, [path, ...rest]) as unknown;
    });
  }
  try {
    return run();
  } finally {
    Object.assign(fs, originals);
  }
}
