// Keeps bakes in IndexedDB.
import type { Shelf } from "../../pipeline/bake/bake-cache.js";

const DATABASE = "scatterfield";
const STORE = "bakes";
const BY_AGE = "age";
/** Past this the oldest entries go. A level's five minutes take a few megabytes. */
const MOST_BYTES = 200e6;
/**
 * A database that another tab blocks, or that a browser has lost, never answers. The wait is counted in looks, so that a page
 * which is itself held up, as by compiling shaders, does not blame it.
 */
const PATIENCE = { looks: 80, everyMs: 100 };

function inTime<Value>(
  start: (resolve: (value: Value) => void, reject: (error: unknown) => void) => void,
): Promise<Value> {
  let timer: ReturnType<typeof setInterval>;
  const answer = new Promise<Value>((resolve, reject) => {
    let looks = 0;
    timer = setInterval(() => {
      looks++;
      if (looks > PATIENCE.looks) reject(new Error("It does not answer."));
    }, PATIENCE.everyMs);
    start(resolve, reject);
  });
  return answer.finally(() => clearInterval(timer));
}

function open(): Promise<IDBDatabase> {
  return inTime((resolve, reject) => {
    if (!globalThis.indexedDB) throw new Error("This page has none.");
    const request = indexedDB.open(DATABASE, 1);
    request.onupgradeneeded = () => request.result.createObjectStore(STORE).createIndex(BY_AGE, ["time", "bytes"]);
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

function dropOldest(store: IDBObjectStore): void {
  const request = store.index(BY_AGE).openKeyCursor(null, "prev");
  let bytes = 0;
  request.onsuccess = () => {
    const cursor = request.result;
    if (!cursor) return;
    bytes += (cursor.key as number[])[1];
    if (bytes > MOST_BYTES) store.delete(cursor.primaryKey);
    cursor.continue();
  };
}

export class IndexedShelf implements Shelf {
  private database?: Promise<IDBDatabase>;
  private hasWritten = false;

  async read(key: string): Promise<unknown> {
    const request = await this.transact("readonly", (store) => store.get(key));
    return request.result?.entry;
  }

  async write(key: string, entry: unknown, bytes: number): Promise<void> {
    this.hasWritten = true;
    await this.transact("readwrite", (store) => store.put({ entry, bytes, time: Date.now() }, key));
  }

  /** It never rejects, since any fault has been told of by then. */
  async close(): Promise<void> {
    if (this.hasWritten) await this.transact("readwrite", dropOldest).catch(() => {});
    await this.database?.then((database) => database.close()).catch(() => {});
  }

  private async transact<Result>(mode: IDBTransactionMode, work: (store: IDBObjectStore) => Result): Promise<Result> {
    this.database ??= open();
    const transaction = (await this.database).transaction(STORE, mode);
    const result = work(transaction.objectStore(STORE));
    return inTime((resolve, reject) => {
      transaction.oncomplete = () => resolve(result);
      transaction.onabort = () => reject(transaction.error);
    });
  }
}
