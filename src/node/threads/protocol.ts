// What a job and its threads say to each other. Each side counts its messages in a shared cell, so that the other can sleep
// on that cell without an event loop.

import type { MessagePort } from "node:worker_threads";

export interface Line {
  readonly port: MessagePort;
  /** The counts of the messages to the thread, and from it. */
  readonly bell: Int32Array;
}

export const TO_THREAD = 0;
export const FROM_THREAD = 1;

/** Without `work`, it ends that stream. Without `shared`, the last one that was sent holds. */
export interface Order {
  readonly id: number;
  readonly work?: string;
  readonly shared?: unknown;
  readonly own?: unknown;
}

export interface Report {
  readonly id: number;
  readonly items: unknown[];
  readonly ended: boolean;
}

export function send({ port, bell }: Line, direction: number, message: Order | Report): void {
  port.postMessage(message);
  Atomics.add(bell, direction, 1);
  Atomics.notify(bell, direction);
}
