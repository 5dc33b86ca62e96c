import { Planner } from "../renderer/planner/planner.js";
import { DUE_SHARE } from "../renderer/planner/pacing.js";
import { BUDGETS, type Budget, reduceBudget } from "../renderer/protocol/quality.js";
import type { Acknowledgement, CatchUp, FromWorker, ToWorker, WorkerScope } from "./protocol.js";

/** Milliseconds between reports, which also tell the main thread that the worker is alive. */
const REPORT_MS = 250;
/** Milliseconds of slow work, such as unpacking bands, between looks at the scene. */
const SLICE_MS = 10;
/** Periods' worth of unspent time that may be saved up: enough for a costly tick, but not for a long burst. */
const SAVED_PERIODS = 3;
/** While poses come, each brings a tick. One is taken to be missing after this many times their usual gap. */
const POSE_PATIENCE = 1.5;
/** Milliseconds with nothing to do after which it sleeps. By then speeds are known to be zero, and voices have been ranked again. */
const DROWSY_MS = 600;
/** These call for a tick at once. */
const PRESSING = ["replan", "configure", "addBand", "map"];

const scope = globalThis as unknown as WorkerScope;

class PlannerLoop {
  private readonly planner: Planner;
  private timer?: ReturnType<typeof setTimeout>;
  private dueAt = Infinity;
  private lastTick = performance.now();
  /** Milliseconds that it may still spend. */
  private credit = 0;
  private busy = 0;
  /** When it last got a message, sent a plan or did slow work. */
  private stirredAt = performance.now();
  private hasNewPoses = false;
  private budget: Budget = BUDGETS.balanced;
  private budgetShare = 1;
  private reportedPoseSeconds = 0;
  private lastReport = performance.now();

  constructor(
    { binary, settings, port }: Extract<ToWorker, { type: "start" }>,
    private readonly mixer: MessagePort = port,
  ) {
    this.planner = new Planner(binary, settings, (reply) => postMessage(reply satisfies FromWorker));
    mixer.onmessage = ({ data }: MessageEvent<Acknowledgement>) => {
      if (typeof data === "number") this.receive({ type: "replan", id: data });
      else if (Array.isArray(data)) for (const buffer of data) this.planner.writer.recycle(buffer);
      else this.setBudget(this.budget, data.share);
    };
    this.wake(0);
  }

  receive(message: Exclude<ToWorker, { type: "start" }>): void {
    if (message instanceof Float32Array) return this.followPoses(message);
    if (message.type === "budget") return this.setBudget(message.budget, this.budgetShare);
    if (message.type === "loadLevel") this.loadLevel(message.url);
    else if (message.type === "catchUp") this.catchUp(message);
    else this.planner.receive(message);
    this.stir(PRESSING.includes(message.type) ? 0 : this.untilTickAllowed());
  }

  /** A tick that follows the poses at once has them fresh, and needs no waking of its own. */
  private followPoses(poses: Float32Array): void {
    this.planner.receive(poses);
    this.hasNewPoses = true;
    this.stir(this.untilTickAllowed());
  }

  private setBudget(budget: Budget, share: number): void {
    this.budget = budget;
    this.budgetShare = share;
    this.planner.receive({ type: "budget", budget: reduceBudget(budget, share) });
    this.stir(0);
  }

  private get periodMs(): number {
    return 1000 / this.planner.budget.updateRate;
  }

  private untilTickAllowed(): number {
    return Math.max(this.lastTick + DUE_SHARE * this.periodMs - performance.now(), 0);
  }

  private stir(delay: number): void {
    this.stirredAt = performance.now();
    this.wake(delay);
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
    const { planner, periodMs } = this;
    const start = performance.now();
    this.dueAt = Infinity;
    planner.survey(start / 1000);
    this.plan(start, periodMs);
    const hasWork = this.work();
    const end = performance.now();
    const poseSeconds = planner.poseSeconds(start / 1000);
    const isAsleep = !hasWork && end - this.stirredAt > DROWSY_MS && planner.isSettled;
    const untilNext = this.hasNewPoses ? POSE_PATIENCE * 1000 * poseSeconds : periodMs;
    this.hasNewPoses = false;
    this.busy += end - start;
    const isReportDue = end - this.lastReport > REPORT_MS || poseSeconds < this.reportedPoseSeconds;
    if (isReportDue || isAsleep) this.report(end, poseSeconds, isAsleep);
    if (!isAsleep) this.wake(hasWork ? 0 : Math.max(Math.min(untilNext, DROWSY_MS) - (end - start), 0));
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
    this.stirredAt = performance.now();
  }

  /** Does a slice of slow work. Returns whether more may be left. */
  private work(): boolean {
    const start = performance.now();
    while (performance.now() - start < SLICE_MS) {
      if (!this.planner.work()) return false;
      this.stirredAt = start;
    }
    return true;
  }

  private report(now: number, poseSeconds: number, isAsleep: boolean): void {
    postMessage({
      type: "status",
      statistics: this.planner.statistics(),
      workerLoad: isAsleep ? 0 : this.busy / (now - this.lastReport),
      budgetShare: this.budgetShare,
      poseSeconds,
      isAsleep,
    } satisfies FromWorker);
    this.reportedPoseSeconds = poseSeconds;
    this.busy = 0;
    this.lastReport = now;
  }
}

/** Some frames have no locks. A worker's end is then noticed when it is next sent something. */
function holdLock(): void {
  const name = `scatterfield ${Math.random()}`;
  const holdForever = (): Promise<void> => new Promise(() => postMessage({ type: "lock", name } satisfies FromWorker));
  navigator.locks?.request(name, holdForever).catch(() => {});
}

holdLock();
let loop: PlannerLoop | undefined;
onmessage = ({ data }: MessageEvent<ToWorker>) => {
  if ("type" in data && data.type === "start") loop = new PlannerLoop(data);
  else loop?.receive(data);
};
