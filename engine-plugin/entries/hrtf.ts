export { CreateHrtfAsync } from "../pipeline/hrtf/sofa-in-browser.js";
