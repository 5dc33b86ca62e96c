// The pause menu. The world stops, the music sinks, and the menu's own sounds play on.
import type { Group, Playback } from "scatterfield";
import { addButton } from "../shared/panel.js";

/** The share of its volume that the music keeps in the menu, and the seconds that it takes to get there. */
const DUCKED = 0.35;
const FADE_SECONDS = 0.4;

export function addPauseMenu(world: Group, music: Group, blip: Playback): void {
  const menu = document.getElementById("menu") as HTMLDialogElement;
  const musicSlider = document.getElementById("music") as HTMLInputElement;
  const effectsSlider = document.getElementById("effects") as HTMLInputElement;
  const follow = (): void => {
    if (menu.open) world.pause();
    else world.resume();
    world.volume = effectsSlider.valueAsNumber;
    music.setVolume(musicSlider.valueAsNumber * (menu.open ? DUCKED : 1), { duration: FADE_SECONDS });
  };
  const answer = (): void => {
    follow();
    blip.play();
  };
  const toggle = (): void => {
    if (menu.open) return menu.close();
    menu.showModal();
    answer();
  };
  menu.onclose = menu.oninput = answer;
  addButton("Pause", toggle);
  addEventListener("keydown", ({ code, repeat }) => code === "KeyP" && !repeat && toggle());
  follow();
}
