import { Planner } from "../renderer/planner/planner.js";
import type { Acknowledgement, FromWorker, ToWorker, WorkerScope } from "./protocol.js";

const REPORT_MS = 250;
/** Milliseconds of slow work, such as unpacking bands, between looks at the scene. */
const SLICE_MS = 10;

const scope = globalThis as unknown as WorkerScope;

class PlannerLoop {
  private readonly planner: Planner;
  private timer?: ReturnType<typeof setTimeout>;
  private dueAt = Infinity;
  private lastTick = performance.now();
  /** Milliseconds that it may still spend. */
  private credit = 0;
  private busy = 0;
  private lastReport = performance.now();

  constructor(
    { settings, port }: Extract<ToWorker, { type: "start" }>,
    private readonly mixer: MessagePort = port,
  ) {
    this.planner = new Planner(settings, (reply) => postMessage(reply satisfies FromWorker));
    mixer.onmessage = ({ data }: MessageEvent<Acknowledgement>) => {
      if (typeof data === "number") this.receive({ type: "replan", id: data });
      else for (const buffer of data) this.planner.writer.recycle(buffer);
    };
    this.wake(0);
  }

  receive(message: Exclude<ToWorker, { type: "start" }>): void {
    if ("type" in message && message.type === "loadLevel") return this.loadLevel(message.url);
    this.planner.receive(message);
    if ("type" in message && ["replan", "configure", "addBand", "map"].includes(message.type)) this.wake(0);
  }

  /** It loads before the next message is read, so the level's own messages find it there. */
  private loadLevel(url: string): void {
    if (!scope.scatterfieldLevelPlanner) scope.importScripts(url);
    this.planner.enableLevels(scope.scatterfieldLevelPlanner!);
  }

  private wake(delay: number): void {
    if (performance.now() + delay >= this.dueAt) return;
    clearTimeout(this.timer);
    this.dueAt = performance.now() + delay;
    this.timer = setTimeout(() => this.run(), delay);
  }

  private run(): void {
    const { planner } = this;
    const { workerShare, updateRate } = planner.budget;
    const woken = performance.now();
    planner.survey(woken / 1000);
    const start = performance.now();
    const period = 1000 / updateRate;
    this.dueAt = Infinity;
    this.credit = Math.min(this.credit + workerShare * (start - this.lastTick), 3 * workerShare * period);
    this.lastTick = start;
    planner.tick(
      woken / 1000,
      () => performance.now() - start < this.credit,
      () => {
        const plan = planner.writer.take();
        this.mixer.postMessage(plan, [plan.buffer]);
      },
    );
    const planned = performance.now();
    this.credit = Math.max(this.credit - (planned - start), -period);
    let hasWork = true;
    while (hasWork && performance.now() - planned < SLICE_MS) hasWork = planner.work();
    const end = performance.now();
    this.busy += end - woken;
    if (end - this.lastReport > REPORT_MS) {
      postMessage({
        type: "statistics",
        statistics: { ...planner.statistics(), workerLoad: this.busy / (end - this.lastReport) },
      } satisfies FromWorker);
      [this.busy, this.lastReport] = [0, end];
    }
    this.wake(hasWork ? 0 : Math.max(0, Math.min(period, REPORT_MS) - (end - woken)));
  }
}

let loop: PlannerLoop | undefined;
onmessage = ({ data }: MessageEvent<ToWorker>) => {
  if ("type" in data && data.type === "start") loop = new PlannerLoop(data);
  else loop?.receive(data);
};
