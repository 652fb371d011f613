// Finds the parts of the page, and reads the marks in its pictures.

export function byId(id: string): HTMLElement {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/** Names are stored as JSON strings, because XML cannot hold every character. */
export function nameOf(element: Element, mark: string): string | undefined {
  const stored = element.getAttribute(`data-${mark}`);
  return stored === null ? undefined : (JSON.parse(stored) as string);
}
