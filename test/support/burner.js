// A worklet that stands for a game's other audio work. Its clock counts whole milliseconds, so it learns how many rounds
// of arithmetic fit between two ticks, and goes by those.
const BURNER = `registerProcessor("burner", class extends AudioWorkletProcessor {
  constructor({ processorOptions: { share } }) {
    super();
    Object.assign(this, { milliseconds: (1000 * share * 128) / sampleRate, roundsPerMs: 10000, ticks: 0, sum: 0 });
    this.port.onmessage = () => (this.isStopped = true);
  }
  process() {
    if (this.isStopped) return false;
    const start = Date.now();
    let [last, tickedAt, sum] = [start, -1, 1];
    for (let round = 0; round < this.milliseconds * this.roundsPerMs; round++) {
      for (let i = 0; i < 4000; i++) sum = (Math.imul(sum, 31) + i) | 0;
      const now = Date.now();
      if (now === last) continue;
      if (tickedAt >= 0 && now === last + 1)
        this.roundsPerMs += (round - tickedAt - this.roundsPerMs) / Math.min(++this.ticks, 20);
      if (now - start > this.milliseconds + 1) break;
      last = now;
      tickedAt = round;
    }
    // Once the loop has been compiled, it may be over before it can be timed again.
    if (last - start < Math.floor(this.milliseconds)) this.roundsPerMs *= 1.1;
    this.sum = sum & 255;
    return true;
  }
});`;

/** Takes this share of each block's time from now on. It must be over 0.4, so that a block spans the clock's ticks. Gives what stops it. */
export async function burn(context, share) {
  await context.audioWorklet.addModule(URL.createObjectURL(new Blob([BURNER], { type: "text/javascript" })));
  const burner = new AudioWorkletNode(context, "burner", { processorOptions: { share } });
  burner.connect(context.destination);
  return () => burner.port.postMessage("stop");
}
