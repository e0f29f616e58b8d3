import type { ObjectType } from '../context.ts';
import { Rights, SLOT_BYTES } from '../interface/abi.ts';
import { FRAME_BYTES } from '../layout/globals.ts';
import { endpointType } from './endpoint.ts';
import { irqControlType, irqHandlerType } from './irq.ts';
import { notificationType } from './notification.ts';
import { replyType } from './reply.ts';
import { tcbType } from './tcb.ts';

const nullType: ObjectType = { name: 'null', rights: Rights.None, sizeBits: () => 0, isSpecial: true };

const untypedType: ObjectType = {
  name: 'untyped',
  rights: Rights.None,
  minBits: Math.log2(FRAME_BYTES),
  sizeBits: (bits) => bits,
};

const cnodeType: ObjectType = {
  name: 'cnode',
  rights: Rights.None,
  minBits: 1,
  sizeBits: (radix) => radix + Math.log2(SLOT_BYTES),
  hasSlots: true,
};

/** A CNode, thread or IRQ handler whose slots are being emptied. See delete.ts. */
const zombieType: ObjectType = { name: 'zombie', rights: Rights.None, sizeBits: cnodeType.sizeBits, isSpecial: true };

/** In the order of the numbers that caps and Retype use. Plug-ins' types follow. */
export const OBJECT_TYPES: readonly ObjectType[] = [
  nullType,
  replyType,
  untypedType,
  tcbType,
  endpointType,
  notificationType,
  cnodeType,
  zombieType,
  irqControlType,
  irqHandlerType,
];
