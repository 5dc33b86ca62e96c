import { Planner } from "../renderer/planner/planner.js";
import type { Acknowledgement, CatchUp, FromWorker, ToWorker, WorkerScope } from "./protocol.js";

/** Milliseconds between statistics, which also tell the main thread that the worker is alive. */
const REPORT_MS = 250;
/** Milliseconds of slow work, such as unpacking bands, between looks at the scene. */
const SLICE_MS = 10;
/** Periods' worth of unspent time that may be saved up: enough for a costly tick, but not for a long burst. */
const SAVED_PERIODS = 3;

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
    if ("type" in message && message.type === "catchUp") return this.catchUp(message);
    this.planner.receive(message);
    if ("type" in message && ["replan", "configure", "addBand", "map"].includes(message.type)) this.wake(0);
  }

  /** It loads before the next message is read, so the level's own messages find it there. */
  private loadLevel(url: string): void {
    if (!scope.scatterfieldLevelPlanner) scope.importScripts(url);
    this.planner.enableLevels(scope.scatterfieldLevelPlanner!);
  }

  /** Planning asks for bands, and bands that are ready call for new plans. */
  private catchUp(request: CatchUp): void {
    const { planner } = this;
    for (let hasWorked = true; hasWorked;) {
      const time = performance.now() / 1000;
      planner.replanAll();
      planner.survey(time);
      planner.tick(
        time,
        () => true,
        () => this.sendPlan(),
      );
      hasWorked = planner.work();
      while (planner.work());
    }
    this.mixer.postMessage(request);
  }

  private wake(delay: number): void {
    if (performance.now() + delay >= this.dueAt) return;
    clearTimeout(this.timer);
    this.dueAt = performance.now() + delay;
    this.timer = setTimeout(() => this.run(), delay);
  }

  private run(): void {
    const start = performance.now();
    const period = 1000 / this.planner.budget.updateRate;
    this.dueAt = Infinity;
    this.planner.survey(start / 1000);
    this.plan(start, period);
    const hasWork = this.work();
    const end = performance.now();
    this.busy += end - start;
    if (end - this.lastReport > REPORT_MS) this.report(end);
    const untilNext = Math.max(0, Math.min(period, REPORT_MS) - (end - start));
    this.wake(hasWork ? 0 : untilNext);
  }

  /** Earns its share of the time since the last tick, and spends it. It may run up to a period into debt. */
  private plan(woken: number, period: number): void {
    const start = performance.now();
    const workerShare = this.planner.tickShare(woken / 1000);
    const earned = workerShare * (start - this.lastTick);
    this.credit = Math.min(this.credit + earned, SAVED_PERIODS * workerShare * period);
    this.lastTick = start;
    const hasTime = (): boolean => performance.now() - start < this.credit;
    this.planner.tick(woken / 1000, hasTime, () => this.sendPlan());
    const spent = performance.now() - start;
    this.credit = Math.max(this.credit - spent, -period);
  }

  private sendPlan(): void {
    const plan = this.planner.writer.take();
    this.mixer.postMessage(plan, [plan.buffer]);
  }

  /** Does a slice of slow work. Returns whether more may be left. */
  private work(): boolean {
    const start = performance.now();
    while (performance.now() - start < SLICE_MS) {
      if (!this.planner.work()) return false;
    }
    return true;
  }

  private report(now: number): void {
    const statistics = { ...this.planner.statistics(), workerLoad: this.busy / (now - this.lastReport) };
    postMessage({ type: "statistics", statistics } satisfies FromWorker);
    this.busy = 0;
    this.lastReport = now;
  }
}

let loop: PlannerLoop | undefined;
onmessage = ({ data }: MessageEvent<ToWorker>) => {
  if ("type" in data && data.type === "start") loop = new PlannerLoop(data);
  else loop?.receive(data);
};
