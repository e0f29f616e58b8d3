import equal from 'fast-deep-equal';
import { describe, expect, it } from 'vitest';
import { CAP_FAULT_LABEL, MAX_WORDS, Rights } from '../../kernel/interface/abi.ts';
import { range } from '../support/machine.ts';
import { SAFE_STRATEGIES } from '../support/rows.ts';
import { play, scenario } from '../support/stage.ts';

const EVERY_LENGTH = range(MAX_WORDS + 1);
/** Both sides of the fastpath's limit, and the longest. */
const EDGE_LENGTHS = [0, 1, 2, 3, 4, 5, MAX_WORDS];
const MASKS = range(Rights.All + 1);

/** A message of each length, filled from a running counter. */
const messagesOf = (lengths, counter) => lengths.map((length) => range(length).map(() => counter++));
const talkOf = (lengths) => ({ requests: messagesOf(lengths, 1), replies: messagesOf(lengths, 1e6) });
const LONG_TALK = talkOf(EVERY_LENGTH);
const SHORT_TALK = talkOf(EDGE_LENGTHS);

/** Each pair of cores exchanges every length once, and the edges otherwise. FULL_MATRIX=1 sends all in every cell. */
const MATRIX = range(4).flatMap((pair) =>
  [98, 99, 100, 101, 102].flatMap((priority) =>
    [true, false].map((senderFirst) => {
      const talk = (priority === 100 && senderFirst) || process.env.FULL_MATRIX ? LONG_TALK : SHORT_TALK;
      return { from: pair >> 1, to: pair & 1, priority, senderFirst, talk };
    }),
  ),
);

const sendAll = (syscall) =>
  function* (me, cap, { requests }, got) {
    for (const words of requests) got.push((yield* me[syscall]({ cap, words })).words);
  };

function* receiveAll(me, cap, { requests }, got) {
  while (got.length < requests.length) got.push((yield* me.Recv({ cap })).words);
}

function* serveWithReplyRecv(me, cap, { replies }, got) {
  got.push((yield* me.Recv({ cap })).words);
  for (const words of replies.slice(0, -1)) got.push((yield* me.ReplyRecv({ cap, words })).words);
  yield* me.Reply({ words: replies.at(-1) });
}

function* serveWithReply(me, cap, { replies }, got) {
  for (const words of replies) {
    got.push((yield* me.Recv({ cap })).words);
    yield* me.Reply({ words });
  }
}

/** Returns what each side got. */
function converse(strategy, { from, to, priority, senderFirst, talk }, send, receive) {
  const requests = [];
  const replies = [];
  play({ strategy, cores: 2, modelled: 0 }, (w) => {
    const cap = w.endpoint();
    const sender = w.thread((me) => send(me, cap, talk, replies), { core: from, priority, started: false });
    const receiver = w.thread((me) => receive(me, cap, talk, requests), { core: to, started: false });
    return function* (me) {
      for (const tcb of senderFirst ? [sender, receiver] : [receiver, sender]) yield* me.Resume({ tcb });
    };
  });
  return { requests, replies };
}

describe.each(SAFE_STRATEGIES)('over lengths, pairs of cores, priorities and start orders [%s]', (strategy) => {
  it.each([
    ['IPC0001: Send and Recv', 'Send', receiveAll],
    ['IPC0002: Call and ReplyRecv', 'Call', serveWithReplyRecv],
    ['IPC0003: Call, with Reply and Recv apart', 'Call', serveWithReply],
  ])('%s', (_, syscall, receive) => {
    const garbled = MATRIX.filter((cell) => {
      const { requests, replies } = cell.talk;
      const expected = { requests, replies: syscall === 'Call' ? replies : replies.map(() => []) };
      return !equal(converse(strategy, cell, sendAll(syscall), receive), expected);
    });
    expect(garbled.map((cell) => ({ ...cell, talk: undefined }))).toEqual([]);
  });

  it('IPC0004: NBSend reaches a receiver of higher priority', () => {
    const cell = { from: 0, to: 0, priority: 99, talk: LONG_TALK };
    expect(converse(strategy, cell, sendAll('NBSend'), receiveAll).requests).toEqual(LONG_TALK.requests);
  });
});

scenario('IPC0004: NBSend with nobody receiving neither blocks nor queues', (w) => {
  const cap = w.endpoint();
  return function* (me) {
    yield* sendAll('NBSend')(me, cap, LONG_TALK, []);
    expect(w.queueOf(cap)).toEqual({ state: 'idle', queue: [] });
  };
});

scenario('IPC0010: a caller is suspended, resumed and deleted without a reply', (w) => {
  const cap = w.endpoint();
  const tcb = w.once('Call', { cap });
  return function* (me) {
    yield* me.Recv({ cap });
    yield* me.Suspend({ tcb });
    expect(w.tcb(w.controller).caller).toBeNull();
    yield* me.Reply();
    expect(w.statusOf(tcb)).toBe('inactive');
    yield* me.Resume({ tcb });
    yield* me.Suspend({ tcb });
    yield* me.Delete({ slot: tcb });
    yield* me.settle();
    expect([w.statusOf(tcb), w.resultOf(tcb)]).toEqual(['destroyed', undefined]);
  };
});

/** A story for each of the 16 rights masks. It gets an endpoint, and a cap to it with those rights. */
function forEachMask(title, cast) {
  it.each(SAFE_STRATEGIES)(`${title} [%s]`, (strategy) => {
    for (const rights of MASKS) {
      play({ strategy, modelled: 8 }, (w) => {
        const full = w.endpoint();
        return cast(w, { full, masked: w.derive(full, { rights }), has: (right) => (rights & right) !== 0 });
      });
    }
  });
}

forEachMask('IPCRIGHTS0001: sending needs Write', (w, { full, masked, has }) => {
  const receiver = w.once('Recv', { cap: full });
  return function* (me) {
    yield* me.settle();
    yield* me.Send({ cap: masked, words: [1] });
    yield* me.NBSend({ cap: full, words: [2] });
    yield* me.settle();
    expect(w.resultOf(receiver).words).toEqual([has(Rights.Write) ? 1 : 2]);
  };
});

forEachMask('IPCRIGHTS0002: receiving needs Read', (w, { full, masked, has }) => {
  const faultEndpoint = w.endpoint();
  const receiver = w.once('Recv', { cap: masked }, { faultEndpoint });
  return function* (me) {
    yield* me.settle();
    yield* me.NBSend({ cap: full, words: [7] });
    yield* me.settle();
    const { label } = yield* me.NBRecv({ cap: faultEndpoint });
    expect([w.resultOf(receiver)?.words, label]).toEqual(has(Rights.Read) ? [[7], 0] : [undefined, CAP_FAULT_LABEL]);
  };
});

/** Sends through the cap that should have arrived, and says whether that reached the endpoint. */
function* isUsable(w, me, cap, listener) {
  yield* me.NBSend({ cap, words: [9] });
  yield* me.settle();
  return w.resultOf(listener)?.words[0] === 9;
}

forEachMask('IPCRIGHTS0003: sending a cap needs Grant', (w, { full, masked, has }) => {
  const gift = w.endpoint();
  const receiveSlot = w.emptySlot();
  const receiver = w.once('Recv', { cap: full, receiveSlot });
  const listener = w.once('Recv', { cap: gift });
  return function* (me) {
    yield* me.settle();
    yield* me.Send({ cap: masked, words: [7], caps: [gift] });
    expect(yield* isUsable(w, me, receiveSlot, listener)).toBe(has(Rights.Write) && has(Rights.Grant));
    expect(w.resultOf(receiver)?.words).toEqual(has(Rights.Write) ? [7] : undefined);
  };
});

const WAYS_TO_ANSWER = {
  Reply: (me, words) => me.Reply({ words }),
  *'SaveCaller and Send'(me, words, { spare }) {
    yield* me.SaveCaller({ to: spare });
    yield* me.Send({ cap: spare, words });
  },
  ReplyRecv: (me, words, { ready }) => me.ReplyRecv({ cap: ready, words }),
};

for (const [way, answer] of Object.entries(WAYS_TO_ANSWER)) {
  forEachMask(`IPCRIGHTS0004: an answer by ${way} needs Grant or GrantReply`, (w, { full, masked, has }) => {
    const spare = w.emptySlot();
    const ready = w.endpoint();
    const client = w.once('Call', { cap: masked, words: [1] });
    w.once('Send', { cap: ready });
    return function* (me) {
      yield* me.settle();
      if (!has(Rights.Write)) return expect(w.resultOf(client).error).toBe('InvalidCapability');
      expect((yield* me.Recv({ cap: full })).words).toEqual([1]);
      yield* answer(me, [2], { spare, ready });
      expect([w.tcb(w.controller).caller, w.capIn(spare)]).toEqual([null, undefined]);
      yield* me.settle();
      expect(w.resultOf(client)?.words).toEqual(has(Rights.Grant | Rights.GrantReply) ? [2] : undefined);
      expect(w.statusOf(client)).toBe('inactive');
    };
  });
}

forEachMask("IPCRIGHTS0005: replying with a cap needs Grant on the server's cap", (w, { full, masked, has }) => {
  const gift = w.endpoint();
  const receiveSlot = w.emptySlot();
  const listener = w.once('Recv', { cap: gift });
  const client = w.once('Call', { cap: full, receiveSlot });
  w.thread(function* (me) {
    yield* me.Recv({ cap: masked });
    yield* me.Reply({ words: [7], caps: [gift] });
  });
  return function* (me) {
    yield* me.settle();
    expect(w.resultOf(client)?.words).toEqual(has(Rights.Read) ? [7] : undefined);
    expect(yield* isUsable(w, me, receiveSlot, listener)).toBe(has(Rights.Read) && has(Rights.Grant));
  };
});

scenario('CANCEL_BADGED_SENDS_0002: clients lose their badges one at a time', { radix: 6 }, (w) => {
  const cap = w.endpoint();
  const badged = range(8).map((index) => w.derive(cap, { badge: index + 1 }));
  const copies = badged.map(() => w.emptySlot());
  w.thread(function* (me) {
    for (let message = yield* me.Recv({ cap }); ;) message = yield* me.ReplyRecv({ cap, words: [message.badge] });
  });
  return function* (me) {
    for (const [index, from] of badged.entries()) yield* me.Copy({ to: copies[index], from });
    for (const [revoked, slot] of badged.entries()) {
      yield* me.Revoke({ slot });
      yield* me.CancelBadgedSends({ slot });
      for (const [index, copy] of copies.entries()) {
        const expected = index <= revoked ? { error: 'InvalidCapability' } : { error: 'NoError', words: [index + 1] };
        expect(yield* me.attempt.Call({ cap: copy })).toMatchObject(expected);
      }
    }
  };
});
