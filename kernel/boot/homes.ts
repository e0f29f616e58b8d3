import { Rights } from '../interface/abi.ts';
import type { BootObject, SystemBuilder } from './builder.ts';

/**
 * Gives each object a core. Unless its `home` says otherwise, that is the core of the first thread that can receive from
 * it, or else of the first with any cap to it. What Retype makes belongs to the core that its memory does.
 */
export function homesOf(system: SystemBuilder, runQueues: readonly number[]): (object: number) => number {
  const firstThreadOf = new Map(system.threads.toReversed().map((thread) => [thread.cspace as BootObject, thread]));
  const holders = system.grants.flatMap(({ cnode, object, rights }) => {
    const thread = firstThreadOf.get(cnode);
    return thread ? [{ object, thread, canReceive: (rights & Rights.Read) !== 0 }] : [];
  });
  holders.sort((a, b) => Number(b.canReceive) - Number(a.canReceive) || a.thread.program - b.thread.program);

  // A later pair takes the place of an earlier one.
  const homes = new Map<number, number>([
    ...holders.toReversed().map(({ object, thread }) => [object.address, thread.core] as const),
    ...system.devices.map(({ handler, core }) => [handler, core] as const),
    ...runQueues.map((queue, core) => [queue, core] as const),
    ...system.homes,
  ]);
  const untypeds = system.objects.filter(({ type }) => type === 'untyped');
  return (object) => {
    const untyped = untypeds.find(({ address, bits }) => object >= address && object < address + 2 ** bits);
    return homes.get(untyped?.address ?? object) ?? 0;
  };
}
