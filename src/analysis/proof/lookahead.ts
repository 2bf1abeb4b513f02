// Boxes and frequency intervals that wait their turn are proved ahead on idle threads. Those know nothing of a worse
// perturbation that turns up meanwhile, so their results are only remembered, by everything that they depend on.

import { crew, type Stream } from "../../common/threads.ts";

export interface Remembered {
  readonly key: string;
  readonly value: unknown;
}

interface Waiting {
  readonly task: () => unknown;
  /** Null once it has been given out and has ended. */
  stream?: Stream<Remembered> | null;
}

const MAX_REMEMBERED = 20_000;

export class Lookahead {
  /** On a thread that works ahead: what it has found and not yet sent. */
  readonly fresh: Remembered[] | undefined;
  private readonly shared: object;
  private readonly known = new Map<string, unknown>();
  private readonly waiting = new Set<Waiting>();

  constructor(shared: object, recording: boolean) {
    this.shared = shared;
    this.fresh = recording ? [] : undefined;
  }

  /** The result of a computation that depends on `inputs` alone. */
  recall<T>(inputs: unknown, compute: () => T): T {
    if (!this.fresh && this.known.size === 0) return compute();
    const key = JSON.stringify(inputs, (_, value) =>
      value?.data ? [...value.data] : Math.abs(value) === Infinity ? `${value}` : value,
    );
    if (this.known.has(key)) return this.known.get(key) as T;
    const value = compute();
    this.fresh?.push({ key, value });
    return value;
  }

  /** Offers work that will be needed later. The function that is returned takes it back, with what is done of it. */
  offer(task: () => unknown): () => void {
    const entry: Waiting = { task };
    this.waiting.add(entry);
    return () => {
      this.collect(entry);
      entry.stream?.close();
      this.waiting.delete(entry);
    };
  }

  /** Collects results, and gives the oldest work to idle threads. One thread's share of the machine is the job's own. */
  tend(): void {
    const threads = crew();
    if (!threads) return;
    for (const entry of this.waiting) {
      this.collect(entry);
      if (entry.stream === undefined && threads.idle > 1)
        entry.stream = threads.open("cover", this.shared, entry.task()) ?? null;
    }
  }

  withdrawAll(): void {
    for (const { stream } of this.waiting) stream?.close();
    this.waiting.clear();
  }

  private collect({ stream }: Waiting): void {
    if (this.known.size > MAX_REMEMBERED) this.known.clear();
    for (let item = stream?.poll(); item; item = stream?.poll()) this.known.set(item.key, item.value);
  }
}
