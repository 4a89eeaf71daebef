// The EEG excerpts, one at a time, laid out as a clinical page.
selfsim.widgets[".eeg"] = (root) => {
  const { read, range, clamp, unpack, plot, refreshAll } = selfsim;
  const COLORS = { "-1": "#173f73", 0: "#1a1a1a", 1: "#7a1f1f" }; // left, middle, right
  const LOW_CUT = 0.5; // Hz
  const { names, sides, unit } = read(root);
  const excerpts = [...root.querySelectorAll(".excerpt")];
  const filter = root.querySelector("input[name=filter]");
  const views = new Map(); // the seconds on a page, for each excerpt that has been drawn
  let [current, gain, usual] = [excerpts[0], 0, null];

  // The first-order filter of a clinical amplifier, or else only the offset removed.
  function channels({ samples, sfreq }, isFiltered) {
    const keep = Math.exp((-2 * Math.PI * LOW_CUT) / sfreq);
    return unpack(samples).map((values, row) => {
      const start = values.slice(0, Math.ceil(sfreq / 4)).filter((v) => !Number.isNaN(v));
      let level = samples.rows[row][0];
      if (isFiltered && start.length) level = start.reduce((a, b) => a + b) / start.length;
      return values.map((value) => {
        if (isFiltered && !Number.isNaN(value)) level = keep * level + (1 - keep) * value;
        return value - level;
      });
    });
  }

  // The distance between traces that suits some rows, as a step in 1, 2, 5, 10…
  function stepFor(rows, room) {
    const sizes = rows
      .map((row) => row.map(Math.abs).sort()[Math.floor(0.95 * row.length)] || 0)
      .sort((a, b) => a - b);
    return Math.round(3 * Math.log10(room * sizes[sizes.length >> 1]));
  }

  // Excerpts share one gain, so that their sizes compare, unless the traces would tangle.
  function spacing(rows) {
    if (usual === null) {
      const all = [...root.querySelectorAll(".paper")].map(read);
      usual = stepFor(channels(all.findLast((each) => each.isTypical) ?? all[0], true), 3.5);
    }
    const fitting = Math.max(usual, stepFor(rows, 2.2));
    const step = (Number.isFinite(fitting) ? fitting : 6) - gain;
    const apart = [1, 2, 5][((step % 3) + 3) % 3] * 10 ** Math.floor(step / 3);
    return [Number(apart.toPrecision(1)), fitting > usual];
  }

  function draw(turn = 0) {
    const paper = current?.querySelector(".paper");
    if (!paper?.clientWidth) return;
    const own = read(paper);
    const { sfreq, start, onset } = own;
    const rows = channels(own, filter.checked);
    const [apart, isLowered] = spacing(rows);
    const end = start + rows[0].length / sfreq;
    // A page holds 20 s, or 6 s on a phone. A dropped window's fault may be anywhere in it.
    const fits = own.isDropped ? Infinity : paper.clientWidth < 500 ? 6 : 20;
    const first = onset === null ? start : onset - 0.3 * fits;
    const isKept = views.get(paper) === fits;
    const [from, to] = isKept ? paper.layout.xaxis.range : [first, first + fits];
    const length = Math.min(to - from, end - start);
    const left = clamp(from + turn * length, start, end - length);
    views.set(paper, fits);
    for (const button of root.querySelectorAll("[data-turn]")) button.hidden = fits >= end - start;
    const traces = rows.map((row, k) => ({
      y: row.map((value) => k + value / apart),
      x0: start,
      dx: 1 / sfreq,
      mode: "lines",
      line: { color: COLORS[sides[k]], width: 0.8, simplify: false },
    }));
    const lane = clamp(560 / rows.length, 14, 56);
    const foot = rows.length + 0.8;
    const rule = (x0, x1, y0, y1, color, width, more = {}) => {
      return { type: "line", x0, x1, y0, y1, line: { color, width }, ...more };
    };
    const note = (text, more) => ({ text, showarrow: false, xanchor: "left", ...more });
    const shapes = own.channels.map((k) => {
      return rule(0, 1, k, k, "#fff0b8", lane, { xref: "paper", layer: "below" });
    });
    shapes.push(rule(0.992, 0.992, foot - 1, foot, "#000", 2.5, { xref: "paper" }));
    const scale = { xref: "paper", x: 0.988, y: foot - 0.25, xanchor: "right" };
    const annotations = [
      note(`${isLowered ? "gain lowered to fit: " : ""}${apart} ${unit}`, {
        ...scale,
        bgcolor: "#fffdf5",
      }),
    ];
    if (onset !== null) {
      shapes.push(rule(onset, onset, -1, foot + 1, "#a11d21", 1.5));
      annotations.push(note("onset", { x: onset, y: foot - 0.25, font: { color: "#a11d21" } }));
    }
    const seconds = { dtick: 1, showgrid: length <= 40, gridcolor: "#e4dfcc" };
    const xaxis = {
      range: [left, left + length],
      minallowed: start,
      maxallowed: end,
      minor: seconds,
    };
    Object.assign(xaxis, { gridcolor: "#d3cdb8", zeroline: false, tickformat: "~f" });
    xaxis.title = { text: "Seconds in the file", standoff: 4 };
    const tickvals = range(rows.length, (k) => k);
    const ticktext = names.map((name) => name.slice(0, 20));
    const yaxis = { range: [foot + 0.2, -1], tickvals, ticktext, automargin: true };
    Object.assign(yaxis, { fixedrange: true, showgrid: false, zeroline: false });
    const layout = { xaxis, yaxis, shapes, annotations, showlegend: false, hovermode: false };
    Object.assign(layout, {
      height: lane * (foot + 1.2) + 40,
      margin: { l: 40, r: 4, t: 2, b: 38 },
      plot_bgcolor: "#fffdf5",
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    });
    plot(paper, traces, layout, { doubleClick: "autosize" });
  }

  function open(label) {
    const found = excerpts.find((excerpt) => excerpt.dataset.label === label);
    if (!found) return;
    current = found;
    for (const excerpt of excerpts) excerpt.hidden = excerpt !== current;
    for (const button of root.querySelectorAll("button[data-excerpt]")) {
      button.ariaPressed = button.dataset.excerpt === label;
    }
    const paper = current.querySelector(".paper");
    // A filter would hide the very plateau for which a window was dropped.
    filter.checked = !(paper && read(paper).isDropped);
  }

  function show(label) {
    open(label);
    draw();
    refreshAll();
  }

  root.addEventListener("click", ({ target }) => {
    const { excerpt, turn, gain: step } = target.closest("button")?.dataset ?? {};
    if (excerpt) show(excerpt);
    if (turn) draw(Number(turn));
    if (step) {
      gain += Number(step);
      draw();
    }
  });
  filter.addEventListener("change", () => draw());
  root.closest(".report").addEventListener("excerpt", ({ detail: { label, scrolls } }) => {
    if (scrolls) root.closest("details").open = true;
    show(label);
    if (scrolls) root.closest("details").scrollIntoView({ behavior: "smooth" });
  });
  open(current?.dataset.label);
  return draw;
};
