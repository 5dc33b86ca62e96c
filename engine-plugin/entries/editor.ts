export { CreateSectorEditor, type SectorEditor } from "../babylon/editor/editor.js";
