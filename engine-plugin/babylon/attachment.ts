import type { Node } from "@babylonjs/core/node.js";
import type { Attached, SceneLink } from "./scene-link.js";

/** Has it updated each frame, and disposed when its node or the plugin is. Returns what undoes that. */
export function attach(link: SceneLink, attached: Attached): () => void {
  link.attachments.add(attached);
  link.attachmentChanges++;
  const observer = attached.node.onDisposeObservable.add(() => link.faults.guard(attached, () => attached.dispose()));
  return () => {
    // Deferred: removed while the node notifies, it would make Babylon skip the next observer.
    observer.remove(true);
    link.attachments.delete(attached);
    link.attachmentChanges++;
  };
}

/** Anything that lives on a node, and goes when the node or the plugin does. */
export abstract class Attachment implements Attached {
  protected isDisposed = false;
  private readonly detach: () => void;

  constructor(
    protected readonly link: SceneLink,
    readonly node: Node,
  ) {
    this.detach = attach(link, this);
  }

  /** Once a frame. */
  abstract update(): void;
  protected abstract release(): void;

  dispose(): void {
    if (this.isDisposed) return;
    this.isDisposed = true;
    this.detach();
    this.release();
  }
}
