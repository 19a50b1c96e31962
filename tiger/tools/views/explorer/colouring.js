// Draws a function's interference graph, as it stands after any step of the allocator.

const ROOM_FOR_A_TEMP = 7000; // square pixels

function colourOf(register) {
  const n = data.book.registers.indexOf(register);
  return `hsl(${(n * 137.5 + 200) % 360} 75% ${[78, 68, 86][Math.floor(n / 8)]}%)`;
}

// Replays the first `count` steps.
function stateAfter(steps, count) {
  const stack = [], joined = new Map(), colours = new Map(data.book.registers.map(each => [each, each]));
  for (const [kind, temp, other] of steps.slice(0, count)) {
    if (kind === "simplify" || kind === "spill") stack.push(temp);
    if (kind === "coalesce") joined.set(temp, other);
    if (kind === "select") colours.set(stack.pop(), other);
  }
  const resolved = name => (joined.has(name) ? resolved(joined.get(name)) : name);
  return { stack, colours, resolved };
}

// Fruchterman and Reingold's method: edges pull, and all points push. Then boxes move off each other,
// and in a small graph off the edges of others.
function spread(points, edges, width, height) {
  const ideal = Math.min(Math.sqrt((width * height) / points.length), 170), clamp = (x, most) => Math.max(Math.min(x, most), -most);
  const pairs = points.flatMap((a, n) => points.slice(0, n).map(b => [a, b]));
  const move = (a, b, x, y) => ((a.dx += x), (a.dy += y), (b.dx -= x), (b.dy -= y));
  points.forEach((point, n) => Object.assign(point, { x: Math.cos(n * 2.4) * 9 * (n + 1), y: Math.sin(n * 2.4) * 9 * (n + 1) }));
  const pull = Math.min(1, points.length / (edges.length + 1)) / ideal;
  for (let heat = 40; heat > -30; heat -= 0.2) {
    for (const point of points) Object.assign(point, heat > 0 ? { dx: -point.x * 2.4 * height / width, dy: -point.y * 2.4 } : { dx: 0, dy: 0 });
    for (const [a, b] of pairs) {
      const x = a.x - b.x || 0.1, y = a.y - b.y || 0.1, push = (ideal * ideal) / (x * x + y * y) / 2;
      const across = (a.width + b.width) / 2 + 10 - Math.abs(x), down = 42 - Math.abs(y);
      if (heat > 0) move(a, b, x * push, y * push);
      else if (across > 0 && down > 0) move(a, b, Math.sign(x) * across / 4, Math.sign(y) * down / 4);
    }
    for (const [a, b] of heat > 0 ? edges : []) {
      const x = b.x - a.x, y = b.y - a.y, force = Math.hypot(x, y) * pull;
      move(a, b, x * force, y * force);
    }
    for (const [a, b] of heat <= 0 && edges.length * points.length < 8000 ? edges : []) {
      const length = Math.hypot(b.x - a.x, b.y - a.y), x = (b.x - a.x) / length, y = (b.y - a.y) / length;
      for (const point of points) {
        const along = (point.x - a.x) * x + (point.y - a.y) * y, aside = (point.x - a.x) * y - (point.y - a.y) * x;
        const overlap = (Math.abs(y) * point.width) / 2 + Math.abs(x) * 16 + 4 - Math.abs(aside);
        const push = along > 1 && along < length - 1 && overlap > 0 ? (Math.sign(aside) * overlap) / 12 : 0;
        move(point, a, y * push, -x * push);
        move(point, b, y * push, -x * push);
      }
    }
    for (const point of points) {
      const share = Math.min(1, (heat > 0 ? heat : 20) / Math.hypot(point.dx, point.dy));
      point.x = clamp(point.x + point.dx * share, (width - point.width) / 2 - 8);
      point.y = clamp(point.y + point.dy * share, height / 2 - 24);
    }
  }
}

class ColouringView extends Drawing {
  constructor() {
    super();
    this.function = this.chooser("Function", () => (this.chooseFunction(), this.announce()));
    this.function.append(...data.book.functions.map(each => new Option(each.rounds.length > 1 ? `${each.name} (spills)` : each.name, each.name)));
    this.round = this.chooser("Round", () => (this.chooseRound(), this.announce()));
    this.controls = [this.function, this.round];
    this.slider = Object.assign(element("input"), { type: "range", min: 0, oninput: () => this.step(0) });
    this.slider.setAttribute("aria-label", "Step of the colouring");
    this.area.addEventListener("keydown", ({ key }) => {
      if (key === "ArrowLeft" || key === "ArrowRight") this.step(key === "ArrowLeft" ? -1 : 1);
    });
    const stepper = element("div", "stepper");
    stepper.append(
      button("Start", () => this.step(-this.slider.valueAsNumber)),
      button("Back", () => this.step(-1)),
      button("Step", () => this.step(1)),
      this.slider,
    );
    const legend = element("div", "registers");
    for (const register of data.book.registers) {
      legend.appendChild(element("span", "", register)).style.setProperty("--colour", colourOf(register));
    }
    legend.append(element("small", "", "lines interfere; dashes are moves"));
    [this.story, this.stack] = [element("p", "story"), element("p", "stack")];
    this.story.setAttribute("aria-live", "polite");
    this.content = element("div", "colouring");
    this.content.append(legend, this.area, stepper, this.story, this.stack);
    this.chooseFunction();
  }

  chooseFunction() {
    this.owner = data.book.functions[this.function.selectedIndex];
    this.rounds = this.owner.rounds;
    this.round.replaceChildren(...this.rounds.map((_, n) => new Option(`round ${n + 1}/${this.rounds.length}`)));
    this.round.selectedIndex = chosenRounds.get(this.owner) ?? 0;
    this.chooseRound();
  }

  chooseRound() {
    chosenRounds.set(this.owner, this.round.selectedIndex);
    this.graph = this.rounds[this.round.selectedIndex];
    this.slider.max = this.graph.steps.length;
    this.slider.value = this.slider.max;
    this.draw();
  }

  // The pane of live sets shows the same round.
  announce() {
    document.dispatchEvent(new CustomEvent("round", { detail: this.owner }));
  }

  // Past either end of a round lies the next one.
  step(by) {
    this.isHeld = true;
    let count = this.slider.valueAsNumber + by;
    if ((count < 0 || count > this.graph.steps.length) && this.rounds[this.round.selectedIndex + by]) {
      this.round.selectedIndex += by;
      this.chooseRound();
      this.announce();
      count = by > 0 ? 0 : this.graph.steps.length;
    }
    this.slider.value = count;
    this.drawStep();
  }

  // If they do not all fit, those that have to do with a spill come first, and then those with the most neighbours.
  draw() {
    const { offsetWidth: width, offsetHeight: height } = this.area;
    const all = Object.entries(this.graph.temps).map(([name, temp]) => {
      const title = `${name} ${temp.serves ? `for ${temp.serves}` : shortened(temp.variable, 8)}`.trim();
      return { ...temp, name, title, width: boxWidth(title, "spill") };
    });
    const spilled = new Set(this.graph.steps.filter(([kind, , colour]) => kind === "select" && !colour).map(step => step[1]));
    const matters = temp => Boolean(temp.serves) || spilled.has(temp.name);
    all.sort((a, b) => matters(b) - matters(a) || b.neighbours.length - a.neighbours.length);
    const points = all.slice(0, (width * height) / ROOM_FOR_A_TEMP);
    this.points = new Map(points.map(point => [point.name, point]));
    this.edges = points.flatMap(a => a.neighbours.filter(b => a.name < b).map(b => [a.name, b]));
    const ends = [...this.edges, ...this.graph.moves].map(pair => pair.map(name => this.points.get(name)));
    spread(points, ends.filter(([a, b]) => a && b), width, height);
    this.drawStep();
  }

  drawStep() {
    const { steps, moves, temps } = this.graph, count = this.slider.valueAsNumber;
    const { stack, colours, resolved } = stateAfter(steps, count), isOver = count === steps.length;
    const [kind, current, , why] = steps[count - 1] ?? [], stacked = new Set(stack);
    const risked = new Set(steps.slice(0, count).filter(step => step[0] === "spill").map(step => step[1]));
    const line = (pair, style) => {
      const names = isOver ? pair : pair.map(resolved), [a, b] = names.map(name => this.points.get(name));
      if (!a || !b || a === b || names.some(name => stacked.has(name) && name !== current)) return [];
      const isCurrent = !isOver && !style && names.includes(current);
      return svg("line", { x1: a.x, y1: a.y, x2: b.x, y2: b.y, class: isCurrent ? "current" : style, "data-ends": names.join() });
    };
    const boxes = [...this.points.values()].map(point => {
      const own = resolved(point.name), colour = colours.get(own);
      const state = colour ? "coloured" : colour === "" ? "spilled" : stacked.has(own) ? "stacked" : "";
      const detail = colour || (own !== point.name ? `= ${own}` : colour === "" ? "spill" : risked.has(own) ? "risk" : " ");
      const drawn = box({ ...point, detail }, { class: `temp ${state} ${point.name === current && !isOver ? "current" : ""}` });
      if (colour) drawn.style.setProperty("--colour", colourOf(colour));
      drawn.dataset.temp = point.name;
      if (point.node >= 0) drawn.dataset.node = point.node;
      drawn.append(svg("title", {}, `${point.name} interferes with ${point.neighbours.join(" ") || "nothing"}`));
      return drawn;
    });
    const lines = [...this.edges.flatMap(pair => line(pair, "")), ...moves.flatMap(pair => line(pair, "move"))];
    const { offsetWidth: width, offsetHeight: height } = this.area;
    this.show(svg("svg", { width, height, viewBox: `${-width / 2} ${-height / 2} ${width} ${height}`, role: "img" }, ...lines, ...boxes));
    const total = Object.keys(temps).length, spilled = [...colours].filter(([, colour]) => !colour).map(([name]) => name);
    const drawn = total > this.points.size ? `Only ${this.points.size} of the ${total} temporaries fit in this pane. ` : "";
    const outcome = spilled.length ? `The next round has ${spilled.join(", ")} in the frame.` : "This round spills nothing.";
    this.story.textContent = count ? `${count} of ${steps.length}. ${kind} ${current}: ${why}` : "Press Step to go through the colouring.";
    this.stack.textContent = drawn + (isOver ? outcome : `Stack, from its top: ${stack.toReversed().join(" ")}`);
  }

  // To the function of the temporary, or else to the innermost one around the node.
  follow(node) {
    const { functions } = data.book, around = functions.map(each => (isWithin(node, each.node) ? each.node : -1));
    const home = functions.findIndex(each => each.rounds.some(round => Object.hasOwn(round.temps, selectedTemp)));
    const position = home >= 0 ? home : around.indexOf(Math.max(...around));
    if (position === this.function.selectedIndex) return;
    this.function.selectedIndex = position;
    this.chooseFunction();
  }
}
