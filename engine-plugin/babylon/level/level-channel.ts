// The line to the worker's level. It gathers changes into messages, shares shapes, and holds the level to its limits.
import { InputError } from "../../basics/checks.js";
import {
  type LevelChange,
  MATRIX_SIZE,
  MOST_LEVEL_INSTANCES,
  MOST_LEVEL_TRIANGLES,
} from "../../renderer/protocol/level-messages.js";
import type { Surface } from "../../rooms/materials.js";
import { loadLevelPlanner } from "../../web-audio/level-loader.js";
import type { SceneLink } from "../scene-link.js";

export interface Triangles {
  positions: Float32Array;
  indices: Uint32Array;
  /** For each triangle, which of a part's surfaces it has. */
  slots?: Uint16Array;
}

export interface Shape {
  /** Shapes with the same key have the same triangles, which are read and sent once. */
  key: string;
  read(): Triangles;
}

interface SentShape {
  id: number;
  key: string;
  triangles: number;
  users: number;
}

interface SentPart {
  shape: SentShape;
  instances: number;
}

/** A message takes about a millisecond to post with this many triangles in it, or with this many changes. */
const MESSAGE_TRIANGLES = 50_000;
const MESSAGE_CHANGES = 500;

const grouped = (count: number): string => count.toLocaleString("en-US");

function checkLimit(name: string, count: number, most: number, things: string): void {
  if (count <= most) return;
  throw new InputError(
    `"${name}" would bring the level to ${grouped(count)} ${things}, and the limit is ${grouped(most)}.`,
  );
}

export class LevelChannel {
  private readonly shapes = new Map<string, SentShape>();
  private readonly parts = new Map<number, SentPart>();
  private changes: LevelChange[] = [];
  private unsentTriangles = 0;
  private triangles = 0;
  private instances = 0;
  private hasPlanner = false;

  constructor(private readonly link: SceneLink) {}

  hasShape(key: string): boolean {
    return this.shapes.has(key);
  }

  /** Refuses so many more, in the name of the node that would bring them. */
  checkRoom(name: string, triangles: number, instances: number): void {
    checkLimit(name, this.triangles + triangles, MOST_LEVEL_TRIANGLES, "triangles");
    checkLimit(name, this.instances + instances, MOST_LEVEL_INSTANCES, "meshes and instances");
  }

  /** Returns the part's id. */
  addPart(name: string, shape: Shape, surfaces: Surface[], owner: number): number {
    const sent = this.shapes.get(shape.key) ?? this.addShape(name, shape);
    const part = this.link.stage.newId();
    sent.users++;
    this.parts.set(part, { shape: sent, instances: 0 });
    this.send({ type: "addPart", part, shape: sent.id, surfaces, owner });
    return part;
  }

  private addShape(name: string, shape: Shape): SentShape {
    const { positions, indices, slots } = shape.read();
    const triangles = indices.length / 3;
    this.checkRoom(name, triangles, 0);
    const sent = { id: this.link.stage.newId(), key: shape.key, triangles, users: 0 };
    this.triangles += triangles;
    this.unsentTriangles += triangles;
    this.shapes.set(shape.key, sent);
    this.send({ type: "addShape", shape: sent.id, positions, indices, slots });
    return sent;
  }

  /** A part that would pass the limit stays as it was. */
  placePart(name: string, part: number, matrices: Float32Array): void {
    const sent = this.parts.get(part);
    if (!sent) return;
    const added = matrices.length / MATRIX_SIZE - sent.instances;
    this.checkRoom(name, 0, added);
    sent.instances += added;
    this.instances += added;
    this.send({ type: "placePart", part, matrices });
  }

  removePart(part: number): void {
    const { shape, instances } = this.parts.get(part)!;
    this.parts.delete(part);
    this.instances -= instances;
    this.send({ type: "removePart", part });
    shape.users--;
    if (shape.users > 0) return;
    this.shapes.delete(shape.key);
    this.triangles -= shape.triangles;
    this.send({ type: "removeShape", shape: shape.id });
  }

  /** Resolves when the changes so far are heard, or to false if there is no longer a worker to hear them. */
  async confirm(): Promise<boolean> {
    const { link } = this;
    if (!link.threads.hasWorker) return false;
    const id = link.stage.newId();
    this.send({ type: "confirm", id });
    return new Promise((resolve) => {
      link.replyHandlers.set(id, (reply) => {
        link.replyHandlers.delete(id);
        resolve(reply !== undefined);
      });
    });
  }

  /** It leaves by the end of the task, whether or not frames are being drawn. */
  send(change: LevelChange): void {
    if (this.changes.length === 0) queueMicrotask(() => this.link.faults.guard(this, () => this.flush()));
    this.changes.push(change);
  }

  /** For work that is sliced, so that the time it takes to post counts toward the slice. */
  flushIfLarge(): void {
    if (this.unsentTriangles > MESSAGE_TRIANGLES || this.changes.length > MESSAGE_CHANGES) this.flush();
  }

  flush(): void {
    const { changes, link } = this;
    if (changes.length === 0) return;
    this.changes = [];
    this.unsentTriangles = 0;
    if (!this.hasPlanner) loadLevelPlanner(link.host, link.threads);
    this.hasPlanner = true;
    link.threads.toPlanner({ type: "level", changes });
  }
}
