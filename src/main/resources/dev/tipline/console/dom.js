// Builds and updates elements. Strings only ever become text nodes, so no data can become markup.

export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat(Infinity).filter((child) => child != null && child !== false);

/** `el('td.number', {title}, ...children)`; the attributes are optional, and `style` is an object. */
export function el(selector, ...children) {
  const [tag, ...classes] = selector.split('.');
  const element = document.createElement(tag);
  const { style = {}, ...attributes } = children[0]?.constructor === Object ? children.shift() : {};
  if (classes.length) element.className = classes.join(' ');
  Object.entries(attributes).forEach(([name, value]) => value != null && element.setAttribute(name, value));
  Object.entries(style).forEach(([name, value]) => element.style.setProperty(name, value));
  element.append(...present(children));
  return element;
}

/**
 * Gives the parent these children, touching only what differs, so that focus, selection and scrolling survive a poll.
 * Elements are reused by position: listen on the parent, not on them.
 */
export function render(parent, ...children) {
  const wanted = present(children).map((child) => (child instanceof Node ? child : new Text(child)));
  wanted.forEach((node, index) => {
    const current = parent.childNodes[index];
    if (current) patch(current, node);
    else parent.append(node);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

function patch(current, wanted) {
  if (current.isEqualNode(wanted)) return;
  if (current.nodeName !== wanted.nodeName || current instanceof Text) {
    current.replaceWith(wanted);
    return;
  }
  current.getAttributeNames().forEach((name) => wanted.hasAttribute(name) || current.removeAttribute(name));
  for (const { name, value } of wanted.attributes) {
    // The Content-Security-Policy refuses the style attribute, but not the style object.
    if (name === 'style') current.style.cssText = value;
    else current.setAttribute(name, value);
  }
  render(current, ...wanted.childNodes);
}

export function holdsSelection(element) {
  const selection = getSelection();
  return !selection.isCollapsed && element.contains(selection.anchorNode);
}
