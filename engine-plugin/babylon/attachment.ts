import type { Node } from "@babylonjs/core/node.js";
import type { Attached, SceneLink } from "./scene-link.js";

/** Anything that lives on a node, and goes when the node or the plugin does. */
export abstract class Attachment implements Attached {
  protected isDisposed = false;
  private readonly observer: { remove(isDeferred: boolean): void };

  constructor(
    protected readonly link: SceneLink,
    readonly node: Node,
  ) {
    link.attachments.add(this);
    link.attachmentChanges++;
    this.observer = node.onDisposeObservable.add(() => link.faults.guard(this, () => this.dispose()));
  }

  /** Once a frame. */
  abstract update(): void;
  protected abstract release(): void;

  dispose(): void {
    if (this.isDisposed) return;
    this.isDisposed = true;
    // Deferred: removed while the node notifies, it would make Babylon skip the next observer.
    this.observer.remove(true);
    this.link.attachments.delete(this);
    this.link.attachmentChanges++;
    this.release();
  }
}
