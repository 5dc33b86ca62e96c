// Hands jobs to a few threads, which start when they are first needed.
import { InputError } from "../../basics/checks.js";
import type { Done, Job, JobName, Jobs, Reply } from "./jobs.js";

export interface Thread {
  /** Rejects if the thread dies. */
  ask(job: Job): Promise<Reply>;
  stop(): void;
}

export class ThreadPool {
  private readonly all = new Set<Thread>();
  private readonly idle: Thread[] = [];
  private readonly waiting: (() => void)[] = [];
  private busy = 0;

  /** `restAfter` gives the seconds for which a thread stays idle after a job of so many. */
  constructor(
    readonly size: number,
    private readonly startThread: () => Thread,
    private readonly restAfter: (seconds: number) => number = () => 0,
  ) {}

  /** A job that has not begun when `signal` aborts is dropped. */
  async run<Name extends JobName>(name: Name, input: Jobs[Name]["input"], signal?: AbortSignal): Promise<Done<Name>> {
    if (this.busy < this.size) this.busy++;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    let rest = 0;
    try {
      signal?.throwIfAborted();
      const done = await this.ask({ name, input } as Job);
      rest = this.restAfter(done.seconds);
      return done as Done<Name>;
    } finally {
      if (rest > 0) setTimeout(() => this.passTurn(), 1000 * rest);
      else this.passTurn();
    }
  }

  /** For a short job that a user waits for. It takes a thread more than the pool's size, if need be. */
  async runAtOnce<Name extends JobName>(name: Name, input: Jobs[Name]["input"]): Promise<Done<Name>> {
    return (await this.ask({ name, input } as Job)) as Done<Name>;
  }

  private passTurn(): void {
    const next = this.waiting.shift();
    if (next) next();
    else this.busy--;
  }

  private async ask(job: Job): Promise<Done<JobName>> {
    const thread = this.idle.pop() ?? this.startThread();
    this.all.add(thread);
    try {
      const reply = await thread.ask(job);
      if ("fault" in reply) throw reply.isInputError ? new InputError(reply.fault) : new Error(reply.fault);
      this.idle.push(thread);
      return reply;
    } catch (error) {
      // Its WebAssembly may have stopped halfway.
      this.all.delete(thread);
      thread.stop();
      throw error;
    }
  }

  /** Jobs that are running never end. */
  close(): void {
    for (const thread of this.all) thread.stop();
  }
}

/** Settles as `work` does, or rejects as soon as the signal aborts. */
export function unlessAborted<Value>(work: Promise<Value>, signal?: AbortSignal): Promise<Value> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal!.reason);
    if (signal?.aborted) abort();
    signal?.addEventListener("abort", abort);
    work.then(resolve, reject).finally(() => signal?.removeEventListener("abort", abort));
  });
}
