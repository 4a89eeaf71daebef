// The pins of the EEG excerpts above the timeline, and the key to its colours below.
(() => {
  const { element, timeline } = selfsim;
  const WORD_WIDTH = 48; // pixels, for a pin with its word
  const BARE_WIDTH = 14;

  // Move each position to the right, as far as it takes to be `width` after the last.
  function pushRight(positions, width) {
    let free = width / 2;
    return positions.map((wanted) => {
      const position = Math.max(wanted, free);
      free = position + width;
      return position;
    });
  }

  // Positions that are `width` apart, within `room`, and near those that are wanted.
  function spreadOut(positions, width, room) {
    const mirror = (xs) => xs.map((x) => room - x).reverse();
    const pushLeft = (xs) => mirror(pushRight(mirror(xs), width));
    const leftmost = pushRight(pushLeft(positions), width);
    const rightmost = pushLeft(pushRight(positions, width));
    return leftmost.map((x, k) => (x + rightmost[k]) / 2);
  }

  // Pins that would overlap step aside, on a leader. If they are many, they lose their words.
  timeline.drawPins = (container, { marks, view, perPixel, left, pixels }) => {
    if (!marks.excerpts.length) return;
    const pins = marks.excerpts
      .map((excerpt) => ({ excerpt, x: ((excerpt.start + excerpt.end) / 2 - view[0]) / perPixel }))
      .filter(({ x }) => x >= 0 && x <= pixels)
      .sort((a, b) => a.x - b.x);
    const hasWords = pins.length * WORD_WIDTH <= pixels;
    const width = hasWords ? WORD_WIDTH : Math.min(BARE_WIDTH, pixels / pins.length);
    const wanted = pins.map(({ x }) => x);
    const positions = spreadOut(wanted, width, pixels);
    container.replaceChildren(element("span", "EEG excerpts"));
    pins.forEach(({ excerpt, x }, k) => {
      const { title } = excerpt;
      const button = element("button", hasWords ? excerpt.pin : "▾", { title, type: "button" });
      button.ariaLabel = title;
      button.dataset.excerpt = excerpt.label;
      button.style.left = `${left + positions[k]}px`;
      button.style.width = `${width - 2}px`;
      const leader = element("i", "");
      leader.style.left = `${left + x}px`;
      leader.style.transform = `skewX(${Math.atan2(x - positions[k], 7)}rad)`;
      container.append(button, leader);
    });
  };

  function colorKey(name, color) {
    const key = element("span", name);
    const swatch = element("i", "");
    swatch.style.background = color;
    key.prepend(swatch);
    return key;
  }

  function scaleKey(windows, measure) {
    const { gradient, ticks } = timeline.heatMapKey(windows, measure);
    const bar = element("i", "", { className: "scale" });
    bar.style.backgroundImage = gradient;
    for (const { value, share } of ticks) {
      const tick = element("small", String(value).replace("-", "−"));
      tick.style.left = `${100 * share}%`;
      bar.append(tick);
    }
    const key = element("span", `SD from the ${windows.baseline} median`);
    key.prepend(bar);
    return key;
  }

  timeline.drawKeys = (container, { windows, measure, marks, colors }) => {
    const { COLORS, stageColor } = timeline;
    const codes = new Set(windows.state.codes);
    const keys = [];
    windows.state.names.forEach((name, index) => {
      if (codes.has(index + 1)) keys.push(colorKey(name, windows.colors[index]));
    });
    if (codes.has(0)) keys.push(colorKey("unlabelled", colors.unlabelled));
    if (windows.gaps.length) keys.push(colorKey("gap", "#e0e3e6"));
    if (marks.doubts.length) keys.push(colorKey("possible seizure", COLORS.possible));
    if (marks.alarms.length) {
      keys.push(colorKey("true alarm", COLORS.trueAlarm));
      keys.push(colorKey("false alarm", COLORS.falseAlarm));
    }
    windows.sleep?.names.forEach((name, index) => {
      keys.push(colorKey(`sleep: ${name}`, stageColor(name, index)));
    });
    if (container.closest(".report").querySelector(".eeg")) {
      const key = element("span", "EEG shown below");
      key.prepend(element("i", "", { className: "frame" }));
      keys.push(key);
    }
    if (measure.ticks.length > 1) keys.push(scaleKey(windows, measure));
    container.replaceChildren(...keys);
  };
})();
