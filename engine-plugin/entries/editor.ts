export { CreateSectorEditor, type SectorEditor } from "../editor/editor.js";
