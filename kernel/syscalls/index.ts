import { CancelBadgedSends, Copy, Delete, Mint, Move, Revoke, SaveCaller } from './cnode.ts';
import { IRQAck, IRQClear, IRQGet, IRQSetNotification } from './irq.ts';
import { NBRecv, Poll, Recv, Reply, ReplyRecv, Wait } from './receive.ts';
import { Retype } from './retype.ts';
import { Call, NBSend, Send, Signal } from './send.ts';
import { Bind, Configure, Resume, SetAffinity, SetPriority, Suspend, Unbind, Yield } from './thread.ts';

/** The built-in syscalls, numbered from 1 in this order. */
export const syscalls = {
  Send,
  NBSend,
  Call,
  Recv,
  NBRecv,
  Reply,
  ReplyRecv,
  Yield,
  Signal,
  Wait,
  Poll,
  Configure,
  Suspend,
  Resume,
  SetPriority,
  SetAffinity,
  Bind,
  Unbind,
  Copy,
  Mint,
  Move,
  Delete,
  Revoke,
  CancelBadgedSends,
  SaveCaller,
  Retype,
  IRQGet,
  IRQSetNotification,
  IRQAck,
  IRQClear,
};

const BUILT_IN = new Set<object>(Object.values(syscalls));

/** False for a plug-in's syscall. */
export const isBuiltIn = (syscall: object): boolean => BUILT_IN.has(syscall);
