import type { CostName, MachineConfig } from '../config.ts';
import { type Decoded, Order } from '../instruction.ts';
import { Op } from '../operations.ts';

/** What an instruction costs, if it does nothing but take that time. */
export function fixedCost({ op, label }: Decoded, { instructions, costs }: MachineConfig): number | undefined {
  switch (op) {
    case Op.Fence:
    case Op.Cpuid:
      return instructions.fence;
    case Op.ReleaseFence:
    case Op.StoreFence:
    case Op.AcquireFence:
      return instructions.orderingFence;
    case Op.Pause:
      return instructions.pause;
    case Op.SwitchSpace:
      return costs.addressSpaceSwitch;
    case Op.Spend:
      return costs[label as CostName];
    case Op.Loop:
      return 0;
  }
}

/** What an acquire or a release adds to its access. */
export const orderingCost = ({ order }: Decoded, { instructions }: MachineConfig): number =>
  order === Order.Relaxed ? 0 : instructions.orderingFence;

/** Besides atomics, these wait for the store buffer to empty. */
export const drainsStores = (op: Op): boolean => op === Op.Fence || op === Op.Cpuid;
