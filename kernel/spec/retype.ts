import {
  type Cap,
  LookupFailure,
  MAX_OBJECT_BITS,
  MAX_RETYPE_COUNT,
  RESET_CHUNK_BYTES,
  SLOT_BYTES,
  TIME_SLICE_TICKS,
} from '../interface/abi.ts';
import { fail, type Outcome } from '../interface/outcome.ts';
import { place } from './cspace.ts';
import { EMPTY_RESULT, Model, type TypeFacts } from './model.ts';
import type { Address } from './state.ts';

interface Retyping {
  untyped: Cap;
  type: string;
  cnode: Cap;
  offset: number;
  count: number;
  bits: number;
}

/**
 * Makes objects at an untyped's watermark, each aligned to its size. Their caps go into consecutive empty slots, as the
 * untyped's children. The watermark goes back to the start only once there are no children.
 */
export function retype(m: Model, { untyped, type: name, cnode, offset, count, bits }: Retyping): Outcome {
  const type = m.types.find((each) => each.name === name);
  if (!type || type.isSpecial) return fail('InvalidArgument', 0);
  if (type.sizeBits(bits) > MAX_OBJECT_BITS) return fail('RangeError', 0, MAX_OBJECT_BITS);
  if (type.minBits !== undefined && bits < type.minBits) return fail('InvalidArgument', 1);
  if (cnode.type !== 'cnode') return fail('FailedLookup', LookupFailure.MissingCapability);
  const room = 2 ** cnode.bits - offset;
  if (room < 1) return fail('RangeError', 0, 2 ** cnode.bits - 1);
  if (count === 0 || count > MAX_RETYPE_COUNT) return fail('RangeError', 1, MAX_RETYPE_COUNT);
  if (count > room) return fail('RangeError', 1, room);
  const slots = [...Array(count).keys()].map((index) => cnode.object + (offset + index) * SLOT_BYTES);
  if (slots.some((slot) => slot in m.state.slots)) return fail('DeleteFirst');

  const source = m.state.slots[untyped.slot];
  const size = 2 ** type.sizeBits(bits);
  const free = 2 ** untyped.bits - (source.children.length > 0 ? source.data : 0);
  const fit = Math.floor(free / size);
  if (fit < count) return fail('NotEnoughMemory', free);

  // Used memory is zeroed chunk by chunk, from the top.
  while (source.children.length === 0 && source.data > RESET_CHUNK_BYTES) {
    source.data -= source.data % RESET_CHUNK_BYTES || RESET_CHUNK_BYTES;
    m.preemptionPoint();
  }
  source.data = 2 ** untyped.bits - fit * size;
  for (const slot of slots) {
    const object = untyped.object + source.data;
    source.data += size;
    create(m, type, object, bits);
    const cap = { slot, type: name, object, rights: type.rights, data: 0, guardBits: 0, original: true };
    place(m, { ...cap, bits: type.minBits === undefined ? 0 : bits }, untyped.slot);
  }
}

function create({ state, core }: Model, { name, fields, queues = {} }: TypeFacts, object: Address, bits: number): void {
  if (name === 'endpoint') state.endpoints[object] = { state: 'idle', queue: [] };
  else if (name === 'notification') state.notifications[object] = { state: 'idle', queue: [], word: 0, boundThread: 0 };
  else if (name === 'cnode') state.cnodes[object] = { radix: bits };
  else if (name === 'tcb') {
    state.threads[object] = {
      state: 'inactive',
      wait: null,
      receiveSlot: 0,
      fault: null,
      caller: null,
      result: EMPTY_RESULT,
      priority: 0,
      maxPriority: 0,
      affinity: core,
      timeSlice: TIME_SLICE_TICKS,
      addressSpace: 0,
      program: 0,
      faultEndpoint: 0,
      hasBuffer: false,
      boundNotification: 0,
      hasEnded: false,
    };
  } else if (name !== 'untyped') {
    state.objects[object] = { type: name, fields: Object.fromEntries(fields.map((field) => [field, 0])) };
    const emptyQueues = Object.keys(queues).map((queue): [string, Address[]] => [queue, []]);
    if (emptyQueues.length > 0) state.objects[object].queues = Object.fromEntries(emptyQueues);
  }
}
