import {
  check,
  defineRemoteFunction,
  defineScenario,
  defineStrategy,
  defineSyscall,
  Restart,
  Rights,
  run,
} from 'biglock';
import { describe, expect, it } from 'vitest';
import { safeStrategies } from '../../check/options.ts';
import perSocket from '../../examples/per-socket.ts';
import semaphore, { Semaphore } from '../../examples/semaphore.ts';
import { catalogOf } from '../../plugins/catalog.ts';
import { withApi } from '../support/plugin.ts';
import { boot, play } from '../support/stage.ts';
import onCoreZero from './fixtures/on-core-zero.ts';

const withStrategy = (create, more = []) => ({
  strategy: 'mine',
  plugins: [{ strategies: [defineStrategy({ name: 'mine', create })] }, ...more],
});

/** Plays a story in which a thread on core 1 makes one syscall, and returns its result. */
function resultOnCoreOne(options, syscall, input = () => ({})) {
  let thread;
  const world = play({ cores: 2, ...options }, (w) => {
    thread = w.once(syscall, input(w), { core: 1 });
    return (me) => me.settle();
  });
  return world.resultOf(thread);
}

describe('a strategy', () => {
  it('sees where each core lies', () => {
    let sockets;
    const options = withStrategy(({ places }) => {
      sockets = places.map(({ socket }) => socket);
      return function* enter(entry) {
        yield* entry.run();
        yield* entry.finish();
      };
    });
    run({ ...options, workload: 'ipc', machine: 'xeon', cores: 4, ops: 1, set: { 'machine.pin': 'scatter' } });
    expect(sockets).toEqual([0, 1, 0, 1]);
  });

  it('sees what each entry is', () => {
    const seen = [];
    const options = withStrategy(
      () =>
        function* enter(entry) {
          seen.push([entry.core, entry.syscall, entry.interrupt]);
          yield* entry.run();
          yield* entry.finish();
        },
    );
    resultOnCoreOne(options, 'Yield');
    expect(seen.filter(([core]) => core === 1)).toEqual([
      [1, 'Yield', undefined],
      [1, undefined, 'Exit'],
    ]);
  });

  it('is asked once for the lock of each object, and told when it is too late to restart', () => {
    const asked = [];
    const options = withStrategy(
      () =>
        function* enter(entry) {
          function* lock(_object, field, canRestart) {
            if (entry.syscall === 'Send') asked.push([field.struct, canRestart]);
          }
          yield* entry.run(entry.exclusive ? undefined : { lock });
          yield* entry.finish();
        },
    );
    resultOnCoreOne(options, 'Send', (w) => ({ cap: w.endpoint() }));
    expect(asked).toEqual([
      ['endpoint', true],
      ['tcb', true],
      ['runQueue', false],
    ]);
  });

  it("can restart a plug-in's syscall after it has stored, which leaves no trace", () => {
    const Bump = defineSyscall({
      name: 'Bump',
      args: Object.fromEntries(semaphore.syscalls[1].parameters.map(({ name, type }) => [name, type])),
      exclusive: false,
      *handler(k, { cap: { object } }) {
        const { lock, count } = Semaphore.struct;
        yield* k.lock(object, lock);
        for (const step of [1, 2]) yield* k.store(object, count, (yield* k.load(object, count)) + step);
        yield* k.block(object, Semaphore.queues.waiters, { timeout: 10 });
      },
    });
    const restarts = [];
    const options = withStrategy(
      () =>
        function* enter(entry) {
          function* lock(_object, field) {
            if (field.struct === 'tcb') throw new Restart();
          }
          const restart = entry.syscall === 'Bump' && (yield* entry.run({ lock, restartsLate: true }));
          if (restart) restarts.push(restart.exclusive);
          yield* entry.run();
          yield* entry.finish();
        },
      [semaphore, { syscalls: [Bump] }],
    );
    let cap;
    const world = play(options, (w) => {
      cap = w.object('semaphore');
      return (me) => me.attempt.Bump({ cap });
    });
    expect(restarts).toEqual([false]);
    expect(world.system.memory.read(world.addressOf(cap), Semaphore.struct.count)).toBe(3);
  });

  it("may have a built-in one's newer name", () => {
    const mine = defineStrategy({ name: 'combining', create: onCoreZero.strategies[0].create });
    const names = safeStrategies(catalogOf([{ strategies: [mine] }])).map(({ name }) => name);
    expect(names).toEqual(['bkl', 'fine', 'rtm', 'combining']);
    expect(safeStrategies(catalogOf()).map(({ name }) => name)).toEqual(['bkl', 'fine', 'rtm']);
  });

  it('that keeps the kernel on one socket beats the big lock on two', () => {
    const sweep = { workload: 'ipc', machine: 'xeon', cores: 8, ops: 30, set: { 'machine.pin': 'scatter' } };
    const [bkl, cohort] = run({ ...sweep, strategy: ['bkl', 'per-socket'], plugins: [perSocket] });
    expect(cohort.metrics.opsPerSecond).toBeGreaterThan(bkl.metrics.opsPerSecond);
  });
});

describe('an entry that runs on another core', () => {
  const strategy = 'on-core-0';

  it('looks to its handler as if it ran on its own, where a function for that core still runs', () => {
    const WhereAmI = defineRemoteFunction({
      name: 'WhereAmI',
      *handler(k) {
        yield* k.cpu.note('where', k.cpu.id);
        return k.cpu.id;
      },
    });
    const Ask = defineSyscall({
      name: 'Ask',
      *handler(k) {
        yield* k.cpu.note('where', k.cpu.id);
        return [k.cpu.id, ...(yield* k.callCores([1, 0], WhereAmI))];
      },
    });
    const places = [];
    const observe = () => ({ note: (core, _, { kind, value }) => kind === 'where' && places.push([core, value]) });
    const plugins = [onCoreZero, { syscalls: [Ask], remoteFunctions: [WhereAmI] }];
    expect(resultOnCoreOne({ strategy, plugins, observe }, 'Ask').words).toEqual([1, 1, 0]);
    expect(places).toEqual([
      [0, 1],
      [0, 0],
      [1, 1],
    ]);
  });

  it('has its timeout set on its own core', () => {
    const input = (w) => ({ cap: w.object('semaphore'), timeout: 100 });
    expect(resultOnCoreOne({ strategy, plugins: [onCoreZero, semaphore] }, 'Down', input).error).toBe('Timeout');
  });

  it('is named in a fault, and in a counterexample', () => {
    const Boom = defineSyscall({
      name: 'Boom',
      *handler() {
        throw new Error('boom');
      },
    });
    const scenario = {
      name: 'boom',
      kernel: true,
      setUp: (bench) => ({
        image: bench.boot((system) => {
          system.thread({ core: 1, cspace: system.cnode(), program: (user) => user.syscall(Boom) });
        }),
      }),
    };
    const { report } = check(defineScenario(scenario), { strategy, plugins: [onCoreZero, { syscalls: [Boom] }] });
    expect(report).toContain('(core 0, in Boom');
    expect(report).toContain('handles Boom for core 1');
  });
});

describe('the partitioned kernel', () => {
  it('makes no atomic, takes no lock and sends no IPI for local IPC', () => {
    const sweep = { workload: 'ipc', cores: 8, ops: 20, set: { 'machine.instructions.atomic': [20, 2000] } };
    const [cheap, dear] = run({ ...sweep, strategy: 'partitioned' });
    const [unlocked] = run({ ...sweep, strategy: 'none' });
    expect(dear.metrics).toEqual(cheap.metrics);
    expect(cheap.metrics.opsPerSecond).toBeGreaterThan(0.95 * unlocked.metrics.opsPerSecond);
  });

  it('gives an object to the core that receives from it, unless it is told otherwise', () => {
    const objects = [];
    const { system } = boot({ cores: 4 }, ({ builder }) => {
      objects.push(builder.endpoint(), builder.endpoint(), builder.endpoint({ home: 3 }), builder.untyped(8));
      for (const core of [1, 2]) {
        const cspace = builder.cnode();
        builder.grant(cspace, objects[0], { rights: core === 2 ? Rights.Read : Rights.Write });
        for (const object of objects.slice(1)) builder.grant(cspace, object, { rights: Rights.Write });
        builder.thread({ core, cspace, *program() {} });
      }
      return function* () {};
    });
    const addresses = [...objects.map(({ address }) => address), objects[3].address + 128];
    expect(addresses.map(system.kernel.map.homeAtBoot)).toEqual([2, 1, 3, 1, 1]);
    expect(() => boot({}, ({ builder }) => builder.endpoint({ home: 1 }))).toThrow('core 1 as its home');
  });
});

describe('a misuse names its rule and its line', () => {
  const OTHER = '1 - entry.cpu.id';
  const pluginWith = (body) =>
    withApi(`const kept = [];
      export default definePlugin({ strategies: [defineStrategy({ name: 'mine', create: () => function* (entry) {
        ${body} } })] });`);
  const timed = (body) =>
    run({ workload: 'ipc', strategy: 'mine', cores: 2, ops: 2, plugins: [pluginWith(body)] })[0].violation;

  it.each([
    ['yield* entry.finish();', /^strategy: finished an entry that has not run.*plugin.js:3/],
    ['yield* entry.run();', /^strategy: strategy mine \(my\/plugin.js:2\) returned without finishing/],
    ['yield* entry.run(); yield* entry.finish(); yield* entry.finish();', /^strategy: .* has finished.*plugin.js:3/],
    ['yield* entry.post(); yield* entry.run();', /^strategy: called entry.run while .* posted.*plugin.js:3/],
    ['yield* entry.awaitResult();', /^strategy: .* not posted.*plugin.js:3/],
    ['yield* entry.handBack();', /^strategy: .* not taken.*plugin.js:3/],
    ['yield* entry.take(7);', /^strategy: gave entry.take 7.*plugin.js:3/],
    ['yield* entry.post(); yield* (yield* entry.take(entry.core)).post();', /^strategy: passed on.*plugin.js:3/],
    ['yield* entry.handTo(entry.core);', /^strategy: must give entry.handTo another core.*plugin.js:3/],
    [`yield* entry.stop(${OTHER});`, /^strategy: must give entry.stop an array.*plugin.js:3/],
    [`yield* entry.resume([${OTHER}]);`, /^strategy: resumed core ., which it has not stopped.*plugin.js:3/],
    [
      'if (entry.core === 0) yield* entry.stop([1]); yield* entry.run(); yield* entry.finish();',
      /^strategy: strategy mine \(my\/plugin.js:2\) returned without resuming core 1/,
    ],
    ['yield* entry.run({});', /^strategy: .* no lock method.*plugin.js:3/],
    [
      'yield* entry.run({ *lock(_, __, canRestart) { if (!canRestart) throw new Restart(); } }); yield* entry.finish();',
      /^lock-order: asked for a restart after the handler had stored.*plugin.js:3/,
    ],
    [
      'kept.push(entry); yield* entry.cpu.work(5000); yield* entry.cpu.pause(); yield* kept.at(-1).run(); yield* entry.cpu.halt();',
      /^foreign-cpu: .*entry.handTo.*plugin.js:3/,
    ],
  ])('%s', (body, message) => {
    expect(timed(body)).toMatch(message);
  });

  it('under check too', () => {
    const { report } = check('signal-wait', { strategy: 'mine', plugins: [pluginWith('yield* entry.finish();')] });
    expect(report).toMatch(/Violation of strategy: finished an entry that has not run.*plugin.js:3/);
  });

  it('when two cores stop a third at once', () => {
    const body = 'if (entry.core < 2) yield* entry.stop([2]); yield* entry.cpu.halt();';
    const [row] = run({ workload: 'ipc', strategy: 'mine', cores: 3, ops: 2, plugins: [pluginWith(body)] });
    expect(row.violation).toMatch(/^strategy: stopped core 2, which another core has stopped.*plugin.js:3/);
  });
});
