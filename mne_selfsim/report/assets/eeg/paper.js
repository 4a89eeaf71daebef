// Traces laid out as a clinical page. It is plain SVG, since plotly.js takes several times
// as long for a hundred thousand points.
(() => {
  const { clamp, eeg, unpack } = selfsim;
  const FURTHEST = 1.5; // lanes that a trace may stray from its own
  const TICKS = [0.001, 0.01, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60]; // seconds
  const TICK_ROOM = 64; // pixels
  const AXIS_HEIGHT = 38;

  // Each channel through the first-order filter of a clinical amplifier, or less its median.
  eeg.filtered = ({ samples, sfreq }, lowCut) => {
    const keep = Math.exp((-2 * Math.PI * lowCut) / sfreq);
    return unpack(samples).map((values, row) => {
      const first = values.slice(0, Math.ceil(sfreq / 4)).filter((value) => !Number.isNaN(value));
      let level = samples.rows[row][0];
      if (lowCut && first.length) level = first.reduce((a, b) => a + b) / first.length;
      return values.map((value) => {
        if (!Number.isNaN(value)) level = keep * level + (1 - keep) * value;
        return value - level;
      });
    });
  };

  function shape(tag, attributes, text = "") {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
    return node;
  }

  // Where everything lies, in pixels. The `foot` is the line for the scale and for notes.
  function makeFrame(width, names, { from, to }) {
    const lane = clamp(clamp(innerHeight - 210, 440, 640) / (names.length + 2.7), 14, 56);
    const left = 12 + 7 * Math.max(...names.map((name) => name.length));
    const right = width - 4;
    const yOf = (row) => (row + FURTHEST + 0.1) * lane;
    const xOf = (second) => left + ((second - from) / (to - from)) * (right - left);
    const foot = yOf(names.length + 0.9);
    return { from, to, lane, left, right, foot, bottom: foot + 0.2 * lane, xOf, yOf };
  }

  function upright({ xOf, bottom }, second, kind) {
    return shape("line", { class: kind, x1: xOf(second), x2: xOf(second), y2: bottom });
  }

  function multiples(step, { from, to }) {
    const seconds = [];
    for (let k = Math.ceil(from / step); k * step <= to; k++) seconds.push(k * step);
    return seconds;
  }

  function timeAxis(frame) {
    const { from, to, left, right, bottom, xOf } = frame;
    const step = TICKS.find((tick) => xOf(from + tick) - left >= TICK_ROOM) ?? TICKS.at(-1);
    const parts = [];
    if (to - from <= 40) {
      for (const second of multiples(1, frame)) parts.push(upright(frame, second, "second"));
    }
    for (const second of multiples(step, frame)) {
      parts.push(upright(frame, second, "tick"));
      if (xOf(second) > right - 14) continue; // the label would be cut off
      const place = { class: "time", x: xOf(second), y: bottom + 14 };
      parts.push(shape("text", place, Number(second.toFixed(3))));
    }
    const place = { class: "time", x: (left + right) / 2, y: bottom + 32 };
    return [...parts, shape("text", place, "Seconds in the file")];
  }

  // Shade the spans, and name them. Names that would collide are stacked.
  function shadedSpans({ from, to, foot, bottom, xOf }, spans) {
    const boxes = [];
    const names = [];
    const lefts = [];
    for (const { color, name, ...span } of spans) {
      if (!(span.to >= span.from && span.to > from && span.from < to)) continue;
      const x = xOf(Math.max(span.from, from));
      const width = Math.max(xOf(Math.min(span.to, to)) - x, 1);
      boxes.push(shape("rect", { x, width, height: bottom, fill: `${color}14`, stroke: color }));
      const nBefore = lefts.filter((left) => Math.abs(left - x) < 100).length;
      names.push(shape("text", { x: x + 3, y: foot - 13 * nBefore, fill: color }, name));
      lefts.push(x);
    }
    return { boxes, names };
  }

  // A channel's line, and the stretches of it that are held at the limit.
  function trace(frame, values, row, side, { sfreq, start }, spacing) {
    const first = Math.max(Math.ceil((frame.from - start) * sfreq), 0);
    const last = Math.min(Math.floor((frame.to - start) * sfreq), values.length - 1);
    const rounded = (pixels) => Math.round(100 * pixels) / 100;
    const line = [];
    const held = [];
    for (let k = first; k <= last; k++) {
      if (Number.isNaN(values[k])) continue;
      const offset = values[k] / spacing;
      const x = rounded(frame.xOf(start + k / sfreq));
      const y = rounded(frame.yOf(row + clamp(offset, -FURTHEST, FURTHEST)));
      const isStart = k === first || Number.isNaN(values[k - 1]);
      line.push(`${isStart ? "M" : "L"}${x},${y}`);
      if (Math.abs(offset) > FURTHEST) held.push(`M${x},${y}h0`);
    }
    return [
      shape("path", { class: `trace ${side}`, d: line.join("") }),
      shape("path", { class: "held", d: held.join("") }),
    ];
  }

  function scaleBar({ right, foot, lane }, { spacing, isLowered }, unit) {
    const x = right - 8;
    const text = `${isLowered ? "gain lowered to fit: " : ""}${spacing} ${unit}`;
    return [
      shape("line", { class: "bar", x1: x, x2: x, y1: foot - lane, y2: foot }),
      shape("text", { class: "gain", x: x - 5, y: foot - 2 }, text),
    ];
  }

  // `page` has the seconds `from` and `to`, the `spacing` of the lanes in the channels' unit,
  // whether that `isLowered`, and `spans` to shade, each with a colour and a name.
  eeg.drawPaper = (paper, rows, channels, sheet, page) => {
    const names = channels.names.map((name) => name.slice(0, 20));
    const frame = makeFrame(paper.clientWidth, names, page);
    const { left, right, bottom, lane, yOf } = frame;
    const across = { x: left, width: right - left };
    const spans = shadedSpans(frame, page.spans);

    const svg = shape("svg", { width: paper.clientWidth, height: bottom + AXIS_HEIGHT });
    svg.append(shape("rect", { class: "ground", ...across, height: bottom }));
    for (const row of sheet.channels) {
      svg.append(shape("rect", { class: "look", ...across, y: yOf(row - 0.5), height: lane }));
    }
    svg.append(...timeAxis(frame), ...spans.boxes);
    rows.forEach((values, row) => {
      svg.append(shape("text", { class: "channel", x: left - 3, y: yOf(row) + 4 }, names[row]));
      svg.append(...trace(frame, values, row, channels.sides[row], sheet, page.spacing));
    });
    if (sheet.onset !== null && page.from <= sheet.onset && sheet.onset <= page.to) {
      const place = { class: "onset", x: frame.xOf(sheet.onset) + 3, y: frame.foot };
      svg.append(upright(frame, sheet.onset, "onset"), shape("text", place, "onset"));
    }
    svg.append(...spans.names, ...scaleBar(frame, page, channels.unit));
    paper.querySelector("svg")?.remove();
    paper.append(svg);
  };

  // The second of the file at a distance from a drawn paper's left edge.
  eeg.secondAt = (paper, x, { from, to }) => {
    const ground = paper.querySelector(".ground").getBBox();
    return from + clamp((x - ground.x) / ground.width, 0, 1) * (to - from);
  };
})();
