// What the drawings share.

function svg(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function shortened(text, length) {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}

function boxWidth(...texts) {
  return Math.max(...texts.map(text => text.length)) * CHARACTER + 14;
}

// A box of one or two lines, centred on (x, y).
function box({ x, y, width, title, detail }, attributes) {
  const height = detail ? 32 : 22;
  const rect = svg("rect", { x: -width / 2, y: -height / 2, width, height, rx: 6 });
  const texts = [svg("text", { y: detail ? -7 : 0 }, title)];
  if (detail) texts.push(svg("text", { y: 7, class: "detail" }, detail));
  return svg("g", { transform: `translate(${x} ${y})`, ...attributes }, rect, ...texts);
}

// A view that is drawn to the size of its pane, and again when that changes.
class Drawing {
  constructor() {
    this.content = this.area = element("div", "canvas");
    this.area.tabIndex = 0;
    this.controls = [];
    this.isHeld = false; // once the user has worked its controls, only a click takes it elsewhere
    let size = "";
    new ResizeObserver(() => {
      const before = size;
      size = `${this.area.offsetWidth} ${this.area.offsetHeight}`;
      if (size !== before && this.area.offsetWidth) this.draw();
    }).observe(this.area);
  }

  chooser(label, onChange) {
    const made = element("select");
    made.setAttribute("aria-label", label);
    made.addEventListener("change", () => {
      this.isHeld = true;
      onChange();
    });
    return made;
  }

  show(picture) {
    this.area.replaceChildren(picture);
    paint(this.area);
  }
}
