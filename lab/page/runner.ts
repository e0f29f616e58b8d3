import type { Job, Outcome, Tell } from '../messages.ts';

async function unpack(packed: string): Promise<{ url: string; map: string }> {
  const text = atob(packed);
  const bytes = new Uint8Array(text.length).map((_, index) => text.charCodeAt(index));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip'));
  const { code, map } = (await new Response(stream).json()) as { code: string; map: string };
  return { url: URL.createObjectURL(new Blob([code], { type: 'text/javascript' })), map };
}

/** One job. It has no worker until the script is unpacked. */
interface Run {
  worker?: Worker;
}

/** Runs one job at a time, each in a worker of its own. Stopping ends the worker, so no code can refuse to stop. */
export class Runner {
  private script?: ReturnType<typeof unpack>;
  private current?: Run;

  constructor(private readonly packedWorker: string) {}

  start(job: Job, tell: Tell): void {
    this.stop();
    const run: Run = {};
    this.current = run;
    const hear = (news: Outcome): void => {
      if (this.current !== run) return;
      if (news.done) this.stop();
      tell(news);
    };
    const fail = (reason: unknown): void => hear({ error: `The worker failed: ${String(reason)}`, done: true });
    this.script ??= unpack(this.packedWorker);
    this.script
      .then(({ url, map }) => {
        if (this.current !== run) return;
        const worker = new Worker(url);
        run.worker = worker;
        worker.onmessage = ({ data }: MessageEvent<Outcome>) => hear(data);
        worker.onerror = ({ message }) => fail(message);
        worker.postMessage({ job, map });
      })
      .catch(fail);
  }

  stop(): void {
    this.current?.worker?.terminate();
    this.current = undefined;
  }
}
