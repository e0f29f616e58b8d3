/** The vectors: why a core was interrupted, or woke from `halt`. Any smaller number is the argument of a thread's `trap`. */
export enum Interrupt {
  RemoteCall = 0x1_0000,
  Reschedule,
  Timer,
  /** Not an interrupt: the thread's program has ended. */
  Exit,
  /** Another core has handed its kernel entry to this one. */
  Delegation,
  /** The number of the device's line is added to this. */
  Device = 0x2_0000,
  /** The number of the one-shot timer is added to this. */
  Timeout = 0x3_0000,
}

/** Whether a core entered the kernel by a thread's `trap`. */
export const isTrap = (reason: number): boolean => reason < Interrupt.RemoteCall;

/** An interrupt without its line or timer, and that number. */
export function splitVector(vector: number): [kind: Interrupt, number: number] {
  if (vector >= Interrupt.Timeout) return [Interrupt.Timeout, vector - Interrupt.Timeout];
  if (vector >= Interrupt.Device) return [Interrupt.Device, vector - Interrupt.Device];
  return [vector, 0];
}

export const IPI_VECTORS = [Interrupt.RemoteCall, Interrupt.Reschedule, Interrupt.Delegation] as const;
export type IpiVector = (typeof IPI_VECTORS)[number];

export const isIpi = (vector: number): boolean => (IPI_VECTORS as readonly number[]).includes(vector);

export const isFromDevice = (vector: number): boolean => splitVector(vector)[0] === Interrupt.Device;

export const isTimeout = (vector: number): boolean => splitVector(vector)[0] === Interrupt.Timeout;
