// Spreads long work over several tasks, so that frames are drawn meanwhile.

/** Leaves room for a frame, and stays far below the 50 ms of a long task on a slow device. */
const SLICE_MS = 6;

/** Unlike a timer, a message is not held back in a hidden tab. */
function nextTask(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}

export class TimeSlices {
  private startedAt = performance.now();

  get isSpent(): boolean {
    return performance.now() - this.startedAt > SLICE_MS;
  }

  async pauseIfSpent(): Promise<void> {
    if (!this.isSpent) return;
    await nextTask();
    this.startedAt = performance.now();
  }
}
