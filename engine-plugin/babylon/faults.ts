// An exception in a scene's observer ends the game's render loop, so ours are caught and reported.
import { messageOf } from "../basics/checks.js";

/** A fault whose message changes every frame must not flood the game with reports. */
const MOST_REPORTS = 4;

export class Faults {
  private readonly reported = new WeakMap<object, Set<string>>();

  constructor(private readonly report: (error: unknown) => void) {}

  /** Reports an error, unless the same culprit has raised it before. */
  note(culprit: object, error: unknown): void {
    const messages = this.reported.get(culprit) ?? new Set();
    const message = messageOf(error);
    if (messages.has(message) || messages.size >= MOST_REPORTS) return;
    messages.add(message);
    this.reported.set(culprit, messages);
    this.report(error);
  }

  guard(culprit: object, work: () => void): void {
    try {
      work();
    } catch (error) {
      this.note(culprit, error);
    }
  }
}

/** Like Babylon's `Observable`, but an observer that throws stops neither the others nor the caller. */
export class GuardedObservable {
  private readonly observers = new Set<() => void>();

  constructor(private readonly faults: Faults) {}

  add(observer: () => void): { remove(): void } {
    this.observers.add(observer);
    return { remove: () => this.observers.delete(observer) };
  }

  notifyObservers(): void {
    for (const observer of this.observers) this.faults.guard(observer, observer);
  }

  clear(): void {
    this.observers.clear();
  }
}
