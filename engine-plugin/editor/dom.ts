// Elements are built one by one and styled by property, so no text is ever parsed as markup and any policy allows it.

type Properties<Tag extends keyof HTMLElementTagNameMap> = Partial<Omit<HTMLElementTagNameMap[Tag], "style">> & {
  style?: Partial<CSSStyleDeclaration>;
};

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  { style, ...properties }: Properties<Tag> = {},
  ...children: (globalThis.Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made: HTMLElementTagNameMap[Tag] = Object.assign(document.createElement(tag), properties);
  Object.assign(made.style, style);
  made.append(...children);
  return made;
}

export const row = (...children: (globalThis.Node | string)[]): HTMLElement =>
  element(
    "div",
    { style: { display: "flex", flexWrap: "wrap", gap: "6px 10px", margin: "6px 0", alignItems: "center" } },
    ...children,
  );

export function labelled(text: string, control: HTMLElement): HTMLElement {
  control.ariaLabel = text;
  return element("label", { style: { whiteSpace: "nowrap" } }, `${text} `, control);
}

export const folded = (title: string, ...children: HTMLElement[]): HTMLElement =>
  element("details", {}, element("summary", {}, title), ...children);
