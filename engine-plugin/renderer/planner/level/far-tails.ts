// Shares a few reverberators among the sources whose tails differ from the listener's own, in decay or in direction.
import { type Vector, ORIGIN, clamp, distance, length, plus, times, unit } from "../../../basics/vectors.js";
import { SECTORS } from "../../../kernels/layout.js";
import type { Bands } from "../../../rooms/materials.js";
import { FAR_TAILS } from "../../protocol/slots.js";
import type { PlanWriter } from "../plan-writer.js";
import type { TailShaper } from "./tail-shape.js";

export interface TailWish {
  /** Nepers of energy a metre. */
  rates: Bands;
  /** Toward where it is heard from. Its length is 1 if all of it comes from there, and 0 if it comes from all round. */
  flux: Vector;
  /** Its energy at the listener as it plays now. */
  weight: number;
}

interface FarTail extends TailWish {
  members: Map<object, TailWish>;
  /** The gain after the reverberator. Sends are divided by it. */
  amplitude: number;
  isChanged: boolean;
  /** Counts plans. Of the tails that nobody uses, the one left longest ago has rung out most. */
  usedAt: number;
}

/** What a factor of e in decay counts, against the distance between two fluxes. So 20% is like 30 degrees. */
const DECAY_WEIGHT = 2.5;
/** Mismatches: beyond the first a source would rather have a tail of its own, and within the second it stays where it is. */
const POOR_MATCH = 0.35;
const BEARABLE_MATCH = 0.5;
/** A tail is taken from its users for a source whose mismatch is heard this many times more than all of them are. */
const EVICTION = 4;
/** With this share of a tail, a source is most of what is heard of it. */
const LEADING_SHARE = 0.5;
/** Keeps the product of many openings and closings within what the mixer's floats resolve. */
const AMPLITUDES = { least: 1e-3, most: 1e3 };

const mismatch = (a: TailWish, b: TailWish): number =>
  distance(a.flux, b.flux) + DECAY_WEIGHT * Math.abs(Math.log(a.rates[1] / b.rates[1]));

export class FarTails {
  private readonly tails = Array.from({ length: FAR_TAILS }, (): FarTail => ({
    rates: [1, 1, 1],
    flux: ORIGIN,
    weight: 0,
    members: new Map(),
    amplitude: 1,
    isChanged: false,
    usedAt: 0,
  }));
  private plans = 0;

  constructor(private readonly shaper: TailShaper) {}

  /** Gives a source the tail that suits it best. */
  join(source: object, wish: TailWish): { index: number; rates: Bands; amplitude: number } {
    const tail = this.choose(source, wish);
    if (!tail.members.has(source)) this.leave(source);
    tail.members.set(source, wish);
    tail.usedAt = ++this.plans;
    this.blend(tail);
    return { index: this.tails.indexOf(tail), rates: tail.rates, amplitude: tail.amplitude };
  }

  has(source: object): boolean {
    return this.tailOf(source) !== undefined;
  }

  leave(source: object): void {
    const tail = this.tailOf(source);
    if (tail?.members.delete(source)) this.blend(tail);
  }

  /**
   * A door has changed a source's tail by this ratio of energy. What already rings behind the door changes with it,
   * so the gain after the reverberator follows, by the source's share. Returns the sources whose sends must be renewed.
   */
  pass(source: object, ratio: number): Iterable<object> {
    const tail = this.tailOf(source);
    if (!tail || !(tail.weight > 0)) return [];
    const share = tail.members.get(source)!.weight / tail.weight;
    // A rise would also swell what the tail holds of other sources.
    if (ratio > 1 && share < LEADING_SHARE) return [];
    const change = Math.sqrt(Math.max(1 + share * (ratio - 1), 0));
    tail.amplitude = clamp(tail.amplitude * change, AMPLITUDES.least, AMPLITUDES.most);
    tail.isChanged = true;
    return tail.members.keys();
  }

  write(writer: PlanWriter, freePath: number): void {
    this.tails.forEach((tail, i) => {
      if (!tail.isChanged) return;
      tail.isChanged = false;
      writer.reverb(SECTORS + i, unit(tail.flux), {
        ...this.shaper.decayOf(tail.rates),
        energy: tail.amplitude ** 2,
        delaySeconds: this.shaper.delayIn(freePath),
        focus: Math.min(length(tail.flux), 1),
        isPrompt: true,
      });
    });
  }

  private tailOf(source: object): FarTail | undefined {
    return this.tails.find(({ members }) => members.has(source));
  }

  private choose(source: object, wish: TailWish): FarTail {
    const present = this.tailOf(source);
    if (present && mismatch(present, wish) < BEARABLE_MATCH) return present;
    const best = this.tails.reduce((a, b) => (mismatch(b, wish) < mismatch(a, wish) ? b : a));
    if (mismatch(best, wish) < POOR_MATCH) return best;
    const othersIn = (tail: FarTail): number => tail.weight - (tail.members.get(source)?.weight ?? 0);
    const [lightest] = this.tails.toSorted((a, b) => othersIn(a) - othersIn(b) || a.usedAt - b.usedAt);
    return EVICTION * othersIn(lightest) <= wish.weight * mismatch(best, wish) ? lightest : best;
  }

  /** A tail is the mean of its users' wishes, by how loud each is. One that nobody uses rings out as it was. */
  private blend(tail: FarTail): void {
    const wishes = [...tail.members.values()];
    tail.weight = wishes.reduce((sum, { weight }) => sum + weight, 0);
    if (wishes.length === 0) return;
    const shareOf = ({ weight }: TailWish): number => (tail.weight > 0 ? weight / tail.weight : 1 / wishes.length);
    tail.rates = wishes.reduce((sum, wish) => plus(sum, times(wish.rates, shareOf(wish))), ORIGIN);
    tail.flux = wishes.reduce((sum, wish) => plus(sum, times(wish.flux, shareOf(wish))), ORIGIN);
    tail.isChanged = true;
  }
}
