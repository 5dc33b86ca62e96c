import { InputError } from "../../basics/checks.js";

/** Hands out indices. The one freed longest ago comes first, so that what used it has faded. */
export class Slots {
  private readonly free: number[];

  constructor(
    first: number,
    end: number,
    private readonly refusal: string,
  ) {
    this.free = Array.from({ length: end - first }, (_, i) => first + i);
  }

  take(count: number): number[] {
    if (count > this.free.length) throw new InputError(this.refusal);
    return this.free.splice(0, count);
  }

  give(indices: number[]): void {
    this.free.push(...indices);
  }
}
