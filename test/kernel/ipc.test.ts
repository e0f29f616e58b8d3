import { describe, expect } from 'vitest';
import { MAX_WORDS, Rights } from '../../kernel/interface/abi.ts';
import { range } from '../support/machine.ts';
import { scenario } from '../support/stage.ts';
import { BAD_ADDRESS } from '../support/world.ts';

describe('endpoints', () => {
  scenario('senders are served in order of arrival, whatever their priorities', (w) => {
    const cap = w.endpoint();
    const senders = [1, 2, 3].map((badge) => w.once('Send', { cap: w.derive(cap, { badge }), label: 10 * badge }));
    return function* (me) {
      yield* me.settle();
      yield* me.setPriority(senders[2], 200);
      expect(w.queueOf(cap)).toEqual({ state: 'send', queue: senders });
      for (const badge of [1, 2, 3]) expect(yield* me.Recv({ cap })).toMatchObject({ badge, label: 10 * badge });
      expect(w.queueOf(cap).state).toBe('idle');
    };
  });

  scenario('NBRecv takes a waiting message, and otherwise returns badge 0 and an empty tag', (w) => {
    const cap = w.endpoint();
    w.once('Send', { cap: w.derive(cap, { badge: 5 }), label: 3, words: [1] });
    return function* (me) {
      yield* me.settle();
      expect(yield* me.NBRecv({ cap })).toMatchObject({ badge: 5, label: 3, words: [1] });
      expect(yield* me.NBRecv({ cap })).toMatchObject({ badge: 0, label: 0, words: [] });
    };
  });

  for (const [title, senderHas, receiverHas, length] of [
    ['a long message is clamped', true, true, MAX_WORDS],
    ['a sender without a buffer sends only registers', false, true, 4],
    ['a receiver without a buffer gets only registers', true, false, 4],
  ]) {
    scenario(title, (w) => {
      const cap = w.endpoint();
      w.once('Send', { cap, words: range(200), caps: [cap] }, { hasBuffer: senderHas });
      const receiver = w.once('Recv', { cap }, { hasBuffer: receiverHas });
      return function* (me) {
        yield* me.settle();
        expect(w.resultOf(receiver)).toMatchObject({ words: range(length), caps: length > 4 ? [0] : [] });
      };
    });
  }
});

describe('reply caps', () => {
  /** The controller has received a call. */
  function afterCall(title, story) {
    scenario(title, (w) => {
      const cast = { cap: w.endpoint(), idle: w.endpoint(), notification: w.notification(), spare: w.emptySlot(2) };
      const client = w.once('Call', { cap: w.derive(cast.cap, { badge: 5 }), words: [1] });
      return function* (me) {
        yield* me.Recv({ cap: cast.cap });
        yield* story(w, me, { ...cast, client });
      };
    });
  }

  afterCall('receiving again without replying strands the caller until it is resumed', function* (w, me, cast) {
    const { cap, idle, client } = cast;
    yield* me.NBRecv({ cap: idle });
    yield* me.Reply({ words: [2] });
    yield* me.settle();
    expect(w.statusOf(client)).toBe('reply');
    yield* me.Resume({ tcb: client });
    expect((yield* me.Recv({ cap })).words).toEqual([1]);
  });

  afterCall('the cap survives a Poll, and the reply has no badge', function* (w, me, { notification, client }) {
    yield* me.Poll({ cap: notification });
    yield* me.Reply({ label: 4, words: [2] });
    yield* me.settle();
    expect(w.resultOf(client)).toMatchObject({ badge: 0, label: 4, words: [2] });
  });

  afterCall(
    'a saved cap survives a receive, and can be moved but not copied',
    function* (w, me, { idle, spare, client }) {
      yield* me.SaveCaller({ to: spare });
      yield* me.NBRecv({ cap: idle });
      expect((yield* me.attempt.Copy({ to: spare + 1, from: spare })).error).toBe('IllegalOperation');
      yield* me.Move({ to: spare + 1, from: spare });
      yield* me.Send({ cap: spare + 1, words: [2] });
      yield* me.settle();
      expect(w.resultOf(client).words).toEqual([2]);
    },
  );

  afterCall('suspending the caller destroys a saved cap', function* (w, me, { spare, client }) {
    yield* me.SaveCaller({ to: spare });
    yield* me.Suspend({ tcb: client });
    expect(w.capIn(spare)).toBeUndefined();
  });

  afterCall('deleting a saved cap strands the caller', function* (w, me, { spare, client }) {
    yield* me.SaveCaller({ to: spare });
    yield* me.Delete({ slot: spare });
    expect(w.statusOf(client)).toBe('reply');
  });

  afterCall('destroying the endpoint leaves the caller waiting for its reply', function* (w, me, { cap, client }) {
    yield* me.Revoke({ slot: cap });
    yield* me.Delete({ slot: cap });
    expect(w.state.endpoints[w.addressOf(cap)]).toBeUndefined();
    yield* me.Reply({ words: [2] });
    yield* me.settle();
    expect(w.resultOf(client).words).toEqual([2]);
  });

  scenario('suspending a server keeps its reply cap, and deleting it strands the caller', (w) => {
    const cap = w.endpoint();
    const notification = w.notification();
    const client = w.once('Call', { cap });
    const server = w.thread(function* (me) {
      yield* me.Recv({ cap });
      yield* me.Wait({ cap: notification });
    });
    return function* (me) {
      yield* me.settle();
      yield* me.Suspend({ tcb: server });
      expect(w.tcb(server).caller.thread).toBe(w.addressOf(client));
      yield* me.Delete({ slot: server });
      expect([w.statusOf(server), w.statusOf(client)]).toEqual(['destroyed', 'reply']);
    };
  });

  scenario('the reply of a ReplyRecv stands when its receive faults', (w) => {
    const cap = w.endpoint();
    const server = w.thread(function* (me) {
      yield* me.Recv({ cap });
      yield* me.ReplyRecv({ cap: BAD_ADDRESS, words: [2] });
      expect.unreachable();
    });
    return function* (me) {
      expect((yield* me.Call({ cap })).words).toEqual([2]);
      expect(w.statusOf(server)).toBe('inactive');
    };
  });
});

describe('cap transfer', () => {
  for (const [title, sent, slot, arrived] of [
    ['a cap to the endpoint in use arrives as its badge', ['badged'], 'empty', [5]],
    ['badges arrive on both sides of a copied cap', ['badged', 'gift', 'badged'], 'empty', [5, 'copied', 5]],
    ['only one cap is copied, and the second ends the transfer', ['gift', 'gift', 'badged'], 'empty', ['copied']],
    ['at most three are sent', ['badged', 'badged', 'badged', 'gift'], 'empty', [5, 5, 5]],
    ['an empty slot ends the transfer', ['badged', 'empty', 'gift'], 'empty', [5]],
    ['a full receive slot ends it', ['gift', 'badged'], 'badged', []],
    ['a receive slot that cannot be found ends it', ['gift'], 'bad', []],
    ['so does having none', ['gift'], 'none', []],
  ]) {
    scenario(title, (w) => {
      const cap = w.endpoint();
      const gift = w.derive(w.notification(), { badge: 8, rights: Rights.Write });
      const named = { badged: w.derive(cap, { badge: 5 }), gift, empty: w.emptySlot(), bad: BAD_ADDRESS, none: 0 };
      w.once('Send', { cap, words: [1], caps: sent.map((name) => named[name]) });
      return function* (me) {
        expect(yield* me.Recv({ cap, receiveSlot: named[slot] })).toMatchObject({ words: [1], caps: arrived });
        if (!arrived.includes('copied')) return expect(w.capIn(named.empty)).toBeUndefined();
        expect(w.capIn(named.empty)).toMatchObject({ type: 'notification', data: 8, rights: Rights.Write });
        yield* me.Revoke({ slot: gift });
        expect(w.capIn(named.empty)).toBeUndefined();
      };
    });
  }
});
