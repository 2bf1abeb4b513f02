// The program of a worker thread: it takes turns among its streams, and reports their steps in batches.

import { receiveMessageOnPort } from "node:worker_threads";
import { Prover } from "../../analysis/proof/prover.ts";
import { analysisSteps } from "../../synthesis/goals/analyzer.ts";
import { descentSteps } from "../../synthesis/structured/entrant.ts";
import { pack, unpack } from "./parcel.ts";
import { FROM_THREAD, type Line, type Order, send, TO_THREAD } from "./protocol.ts";

/** A stream may yield undefined, which only gives the others a turn. */
type Steps = Iterator<object | undefined, unknown>;

const WORKS: Readonly<Record<string, (shared: never, own: never) => Steps>> = {
  descent: descentSteps,
  cover: Prover.coverAhead,
  analysis: analysisSteps,
};

const TURN_MILLISECONDS = 4;

export default function serve(line: Line): void {
  const streams = new Map<number, { steps: Steps; spent: number }>();
  let shared: unknown;
  send(line, FROM_THREAD, { id: -1, items: [], ended: true });
  // The job ends the thread.
  for (;;) {
    const rung = Atomics.load(line.bell, TO_THREAD);
    for (let got = receiveMessageOnPort(line.port); got; got = receiveMessageOnPort(line.port)) {
      const order = got.message as Order;
      if (order.shared) shared = unpack(order.shared);
      if (order.work)
        streams.set(order.id, { steps: WORKS[order.work](shared as never, unpack(order.own) as never), spent: 0 });
      else streams.delete(order.id);
    }
    if (streams.size === 0) {
      Atomics.wait(line.bell, TO_THREAD, rung);
      continue;
    }
    const [id, stream] = [...streams].reduce((least, other) => (other[1].spent < least[1].spent ? other : least));
    const { items, ended } = takeTurn(stream);
    if (ended) streams.delete(id);
    if (ended || items.length > 0) send(line, FROM_THREAD, { id, items, ended });
  }
}

function takeTurn(stream: { steps: Steps; spent: number }): { items: unknown[]; ended: boolean } {
  const items: unknown[] = [];
  const end = performance.now() + TURN_MILLISECONDS;
  try {
    do {
      const { done, value } = stream.steps.next();
      if (done) return { items, ended: true };
      if (value) items.push(pack(value));
      stream.spent = (value as { spent?: number } | undefined)?.spent ?? stream.spent;
    } while (performance.now() < end);
    return { items, ended: false };
  } catch {
    // The job then does this work itself, and meets the same error where its user can see it.
    return { items, ended: true };
  }
}
