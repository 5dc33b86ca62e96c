/** A set that is visited a few items at a time, so that a visit costs the same however many there are. */
export class Rounds<Item> {
  readonly items = new Set<Item>();
  private cursor = this.items.values();

  /** Goes on from the last visit until the budget is spent, or all have been seen. `look` returns what it spent. */
  visit(budget: number, look: (item: Item) => number): void {
    let spent = 0;
    for (let seen = 0; seen < this.items.size && spent < budget; seen++) spent += look(this.next());
  }

  private next(): Item {
    const step = this.cursor.next();
    if (!step.done) return step.value;
    this.cursor = this.items.values();
    return this.cursor.next().value!;
  }
}
