export function allocate(bytes: usize): usize {
  const at = heap.alloc(bytes + 16); // a vector load may reach past the last element
  memory.fill(at, 0, bytes + 16);
  return at;
}

/** Unlike `allocate`, it leaves the memory untouched. That takes no time, and no real memory until it is used. */
export function reserve(bytes: usize): usize {
  return heap.alloc(bytes);
}

export function release(at: usize): void {
  heap.free(at);
}
