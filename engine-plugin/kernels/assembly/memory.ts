export function allocate(bytes: usize): usize {
  const at = heap.alloc(bytes + 16); // a vector load may reach past the last element
  memory.fill(at, 0, bytes + 16);
  return at;
}

export function release(at: usize): void {
  heap.free(at);
}
