// The controls beside each scene.

export const panel = document.getElementById("panel")!;

function add<Tag extends keyof HTMLElementTagNameMap>(
  parent: Element,
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
): HTMLElementTagNameMap[Tag] {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

export const addText = (textContent: string): HTMLElement => add(panel, "p", { textContent, role: "status" });
export const addButton = (textContent: string, onclick: () => void): HTMLButtonElement =>
  add(panel, "button", { textContent, onclick });

export function addSwitch(textContent: string, checked: boolean, onChange: (isOn: boolean) => void): void {
  const input = add(add(panel, "label", { textContent }), "input", {
    type: "checkbox",
    checked,
    onchange: () => onChange(input.checked),
  });
}

export function addChoice<Choice extends string>(
  textContent: string,
  choices: readonly Choice[],
  onChange: (choice: Choice) => void,
): void {
  const select = add(add(panel, "label", { textContent }), "select", {
    onchange: () => onChange(choices[select.selectedIndex]),
  });
  for (const choice of choices) add(select, "option", { textContent: choice });
}

/** `onChange` is called at once too, and returns the label. */
export function addSlider([min, max, step, value]: number[], onChange: (value: number) => string): void {
  const label = add(panel, "label", {});
  const text = add(label, "span", { textContent: onChange(value) });
  const input = add(label, "input", {
    type: "range",
    min: `${min}`,
    max: `${max}`,
    step: `${step}`,
    value: `${value}`,
    oninput: () => (text.textContent = onChange(input.valueAsNumber)),
  });
}
