// A global emitter has no place, but is handed out as a `Source` like any other.
import type { Node } from "@babylonjs/core/node.js";
import { checkFields } from "../../basics/checks.js";
import { DEFAULT_SETTINGS, SETTING_NAMES, checkSettings } from "../../renderer/protocol/source-settings.js";
import { PLAYING_NAMES } from "../playing/options.js";
import type { Playback, Source } from "../types.js";

/** The same object, so that its `onEndedObservable` gives the source. Settings of place are checked, and do nothing. */
export function asSource(playback: Playback, node: Node): Source {
  const configure: Source["configure"] = (given) => {
    const changes = checkFields("The settings", given, [...SETTING_NAMES, ...PLAYING_NAMES]);
    const { volume } = checkSettings(changes, DEFAULT_SETTINGS);
    for (const name of PLAYING_NAMES) {
      if (name in changes) Object.assign(playback, { [name]: changes[name] ?? playback[name] });
    }
    if (changes.volume !== undefined) playback.setVolume(volume);
  };
  return Object.assign(playback, { node, configure, teleport: () => {} }) as unknown as Source;
}
