/** What a worker thread runs. */
import { Tinypool } from "tinypool";
import type { Entry } from "../../src/parallel/node/encoding.ts";
import { type Order, take } from "../../src/parallel/node/threads.ts";
import type { Replicate, Task } from "../../src/parallel/task.ts";
import { KINDS } from "./kinds.ts";

let replicate: ((index: number) => Promise<Replicate>) | undefined;

export default async function work({ workList, port }: Order): Promise<void> {
  const task = Tinypool.workerData as Task;
  const kind = KINDS.find(({ name }) => name === task.kind);
  if (!kind) throw new Error(`There is no kind of task called ${JSON.stringify(task.kind.slice(0, 40))}.`);
  replicate ??= await kind.prepare(task.payload as never);
  for (let index; (index = take(workList)) !== undefined;) {
    port.postMessage([index, await replicate(index)] satisfies Entry);
  }
}
