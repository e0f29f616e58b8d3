// Which earlier loads an access depends on. This is all that tells a litmus file from TypeScript: assembly code says it
// through its registers, and for TypeScript we infer it.
import { Node } from '../../../automaton/node.ts';
import { Order } from '../../../instruction.ts';
import { isAtomic, isRead, Op } from '../../../operations.ts';
import { type Field, WORD_BYTES } from '../../../struct.ts';
import type { Label } from './view.ts';

/** Every struct lies at a multiple of 4, so a program may keep marks in a pointer's two lowest bits. */
export const unmarked = (pointer: number): number => pointer - (pointer % WORD_BYTES);

const pointerTo = (struct: number): Label => `pointer ${struct}`;
const atomicOn = (address: number): Label => `atomic ${address}`;
const sumIn = (address: number): Label => `sum ${address}`;

/** In TypeScript, an access is taken to depend on the load that gave a pointer to its struct. */
export const structOf = ({ address, field, dependencies }: Node): number | undefined =>
  dependencies ? undefined : address - (field as Field).offset;

export const pointerGivenBy = (read: Node, value: number): number | undefined =>
  isRead(read.op) && read.field?.isPointer ? unmarked(value) : undefined;

const givesAddress = (node: Node): Label => pointerTo(structOf(node) as number);

/** The labels by which later accesses know this read. */
export function labelsOf(node: Node, value: number, writes: boolean): Label[] {
  const { op, address, field, dependencies } = node;
  if (dependencies) return [dependencies.label];
  const labels = field?.isPointer ? [pointerTo(unmarked(value))] : [];
  if (writes) labels.push(atomicOn(address));
  // What these write depends on what they read, and so does a load of it.
  if (writes && op !== Op.Exchange && op !== Op.CompareExchange) labels.push(sumIn(address));
  return labels;
}

/** The labels that mean nothing once this write has replaced what its word held. */
export function labelsEndedBy({ op, address, dependencies }: Node): Label[] {
  if (dependencies) return [];
  if (op === Op.Store) return [atomicOn(address), sumIn(address)];
  return op === Op.Exchange || op === Op.CompareExchange ? [sumIn(address)] : [];
}

export function beforeRead(node: Node): readonly Label[] {
  if (node.dependencies) return node.dependencies.beforeRead;
  const labels = [givesAddress(node), sumIn(node.address)];
  return node.order & Order.Acquire ? [...labels, atomicOn(node.address)] : labels;
}

export function beforeWrite(node: Node): readonly Label[] {
  return node.dependencies?.beforeWrite ?? [givesAddress(node)];
}

/** The loads that this access puts before all later stores. Assembly code lists them with each of those stores. */
export function beforeLaterWrites(node: Node): readonly Label[] {
  return node.dependencies ? [] : [givesAddress(node)];
}

/**
 * In TypeScript, a store depends on a read if the program does not make it whichever value the read gets. These are the
 * values to try: those that the read has been seen to get. Leaving one out can only allow more.
 */
export function valuesToTry(read: Node): number[] {
  if (read.dependencies || !(read.op === Op.Load || isAtomic(read.op))) return [];
  return read.edges.map(([value]) => value as number);
}
