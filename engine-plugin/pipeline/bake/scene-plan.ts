// What a scene's bake is going to do, for people and for programs.
import type { Survey } from "../survey/drawn-scene.js";
import type { BudgetedBake } from "./budgeted-bake.js";

export interface PlannedShape {
  name: string;
  /** The objects that share its bake. */
  copies: number;
  /** Hertz, as foreseen. 0 for a shape that the budget does not reach, which stays geometry. */
  topFrequency: number;
  /** Of one thread. */
  seconds: number;
}

export interface ScenePlan {
  /** Those that will be heard most come first. */
  shapes: PlannedShape[];
  /** By the clock, planning included. */
  seconds: number;
  /** All of it in a few lines, with what is not baked and why. */
  text: string;
}

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

function duration(seconds: number): string {
  const whole = Math.ceil(seconds);
  return whole < 60 ? `${whole} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
}

function tableOf(shapes: PlannedShape[]): string[] {
  const width = Math.max(...shapes.map(({ name }) => name.length));
  return shapes.map(({ name, copies, topFrequency, seconds }) => {
    const cells = [`x ${copies}`.padEnd(5), `to ${topFrequency} Hz`.padStart(11), duration(seconds).padStart(11)];
    return `  ${name.padEnd(width)}  ${cells.join(" ")}`;
  });
}

function leftLines({ large, builtIn, small, surplus }: Survey["left"], unreached: number): string[] {
  const lines: [number, string][] = [
    [large, `${counted(large, "part")} too large for a bake, or marked so`],
    [builtIn, `${counted(builtIn, "thing")} built in or against a wall, such as doors, panels and cupboards`],
    [small, `${counted(small, "thing")} too small or thin to cast a shadow`],
    [surplus, `${counted(surplus, "thing")} past the limit on objects or triangles`],
    [unreached, `${counted(unreached, "object")} that the budget does not reach`],
  ];
  const shown = lines.filter(([count]) => count > 0).map(([, line]) => `  ${line}`);
  return shown.length > 0 ? ["Not baked, and heard as geometry:", ...shown] : [];
}

const copiesIn = (shapes: PlannedShape[]): number => shapes.reduce((sum, { copies }) => sum + copies, 0);

export function planOf({ left }: Survey, bake: BudgetedBake, threads: number, elapsed: number): ScenePlan {
  const foreseen = bake.foresee();
  const shapes = bake.bakes.map(({ shape: { name, copies }, rungs }, i) => {
    const end = foreseen.ends[i];
    const topFrequency = Math.round(rungs.slice(0, end.rungs).at(-1)?.hertz ?? 0);
    return { name, copies, topFrequency, seconds: end.seconds };
  });
  const seconds = elapsed + foreseen.seconds;
  const baked = shapes.filter(({ topFrequency }) => topFrequency > 0);
  const optical = shapes.filter(({ topFrequency }, i) => topFrequency === 0 && bake.bakes[i].isPoor);
  const work = `${counted(baked.length, "bake")} for ${counted(copiesIn(baked), "object")}`;
  const lines = [
    shapes.length > 0
      ? `Plan: ${work}, in about ${duration(seconds)} on ${counted(threads, "thread")}.`
      : `Plan: no bakes, in ${duration(seconds)}, since no furniture stands apart.`,
    ...tableOf(baked),
    ...optical.map(({ name }) => `  ${name}: physical optics alone`),
    ...leftLines(left, copiesIn(shapes) - copiesIn(baked) - copiesIn(optical)),
  ];
  return { shapes, seconds, text: lines.join("\n") };
}
