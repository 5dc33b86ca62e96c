export interface Lease<Value> {
  value: Value;
  release(): void;
}

/** Loads each thing once, and keeps it for as long as anyone holds it. */
export class SharedCache<Value> {
  private readonly entries = new Map<unknown, { loading: Promise<Value>; users: number }>();

  constructor(private readonly drop: (value: Value) => void) {}

  async lease(key: unknown, load: () => Promise<Value>): Promise<Lease<Value>> {
    const entry = this.entries.get(key) ?? { loading: load(), users: 0 };
    this.entries.set(key, entry);
    entry.users++;
    try {
      const value = await entry.loading;
      const release = (): void => {
        entry.users--;
        if (entry.users > 0) return;
        if (this.entries.get(key) === entry) this.entries.delete(key);
        this.drop(value);
      };
      return { value, release };
    } catch (error) {
      this.forget(key);
      throw error;
    }
  }

  /** The next lease loads it again. */
  forget(key: unknown): void {
    this.entries.delete(key);
  }
}
