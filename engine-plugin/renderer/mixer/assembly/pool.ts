/** A fixed stock of equal items. Their memory is not touched until first use. */
@unmanaged
export class Pool {
  size: usize;
  unused: usize;
  end: usize;
  returned: usize;

  static create(count: usize, size: usize): Pool {
    const pool = new Pool();
    pool.size = (size + 15) & ~15;
    pool.unused = heap.alloc(count * pool.size);
    pool.end = pool.unused + count * pool.size;
    return pool;
  }

  /** An item whose first `cleared` bytes are zero, or 0 when none is left. */
  take(cleared: usize): usize {
    let item = this.returned;
    if (item) {
      this.returned = load<usize>(item);
    } else {
      if (this.unused == this.end) return 0;
      item = this.unused;
      this.unused += this.size;
    }
    memory.fill(item, 0, cleared);
    return item;
  }

  give(item: usize): void {
    store<usize>(item, this.returned);
    this.returned = item;
  }
}
