// What the timeline and the EEG share, and the charts in the folds.
// A user's text reaches the page only through textContent, or through literal().
window.selfsim = (() => {
  const ARRAYS = {
    int8: Int8Array,
    int16: Int16Array,
    uint8: Uint8Array,
    uint16: Uint16Array,
    uint32: Uint32Array,
    float64: Float64Array,
  };
  const ENTITIES = { "&": "&amp;", "<": "&lt;", ">": "&gt;", "\n": "<br>" };
  const FONT = { family: "system-ui, sans-serif", size: 11, color: "#333" };
  const steps = (...colors) => colors.map((c, k) => [k / (colors.length - 1), c]);
  const SCALES = {
    diverging: steps("#5b1a70", "#ad8bbd", "#f7f7f7", "#7fbf7b", "#0b5c2b"),
    potential: steps("#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b"),
    sequential: "Viridis",
  };
  const widgets = {}; // selector: a function that sets an element up, and returns its draw()
  const drawers = new Map();

  const read = (element) => JSON.parse(element.querySelector(":scope > script").textContent);
  const range = (n, f) => Array.from({ length: n }, (_, k) => f(k));
  const clamp = (x, low, high) => Math.max(low, Math.min(x, high));

  function decode({ type, base64 }) {
    const text = atob(base64);
    const bytes = new Uint8Array(text.length);
    for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
    return new ARRAYS[type](bytes.buffer);
  }

  // The inverse of page.py's packed().
  function unpack(packed) {
    const codes = decode(packed);
    const size = codes.length / packed.rows.length;
    const missing = -(2 ** (8 * codes.BYTES_PER_ELEMENT - 1));
    return packed.rows.map(([centre, scale, step], row) => {
      const values = new Float64Array(size);
      for (let k = 0; k < size; k++) {
        const code = codes[row * size + k];
        values[k] = code === missing ? NaN : centre + scale * Math.sinh(code * step);
      }
      return values;
    });
  }

  // plotly.js reads tags in any text, so every string that it is given is escaped.
  function literal(value) {
    if (typeof value === "string") return value.replace(/[&<>\n]/g, (c) => ENTITIES[c]);
    if (Array.isArray(value)) return value.map(literal);
    if (value?.constructor !== Object) return value;
    return Object.fromEntries(Object.entries(value).map(([key, v]) => [key, literal(v)]));
  }

  function plot(element, traces, layout, config = {}) {
    const base = { font: FONT, width: element.clientWidth, paper_bgcolor: "rgba(0,0,0,0)" };
    const options = { displayModeBar: false, showTips: false, typesetMath: false, ...config };
    return Plotly.react(element, literal(traces), literal({ ...base, ...layout }), options);
  }

  function element(tag, text, properties = {}) {
    return Object.assign(document.createElement(tag), { textContent: text }, properties);
  }

  widgets[".chart"] = (root) => () => {
    const { traces, layout } = read(root);
    const axis = { fixedrange: true, automargin: true, zeroline: false, gridcolor: "#ececec" };
    const titled = (own) => ({ ...axis, ...own, title: { standoff: 6, ...own.title } });
    const above = { orientation: "h", x: 0, y: 1, yanchor: "bottom" };
    const inside = { x: 0, y: 0, yanchor: "bottom", bgcolor: "#ffffffa0" }; // spectra fall
    plot(root, traces, {
      ...layout,
      height: root.clientHeight,
      margin: { l: 46, r: 8, t: root.closest(".beside") ? 4 : 24, b: 36 },
      xaxis: { ...titled(layout.xaxis), showgrid: false, showline: true, ticks: "outside" },
      yaxis: { ...titled(layout.yaxis), exponentformat: "e" },
      showlegend: true,
      legend: { ...(root.closest(".beside") ? inside : above), font: { size: 10 } },
      hovermode: "closest",
    });
  };

  // Weighting by inverse distance invents no peak between the channels.
  widgets[".scalp"] = (root) => () => {
    const { names, x, y, values, scale, limits, found, faded } = read(root);
    const radius = Math.max(1.1, ...x.map((_, k) => Math.hypot(x[k], y[k]) + 0.08));
    const grid = range(81, (k) => radius * (k / 40 - 1));
    const at = (u, v) => {
      const squares = x.map((_, k) => (x[k] - u) ** 2 + (y[k] - v) ** 2);
      if (Math.hypot(u, v) > radius || Math.min(...squares) > 0.5) return null;
      const weights = squares.map((square) => (square + 0.02) ** -2.5);
      const total = weights.reduce((sum, w) => sum + w);
      return weights.reduce((sum, w, k) => sum + w * values[k], 0) / total;
    };
    const map = { type: "heatmap", x: grid, y: grid, hoverinfo: "skip" };
    Object.assign(map, {
      z: grid.map((v) => grid.map((u) => at(u, v))),
      zmin: limits[0],
      zmax: limits[1],
      colorscale: SCALES[scale],
      opacity: faded?.[0] ? 0.35 : 1,
      showscale: scale !== "potential",
      colorbar: { thickness: 8, len: 0.8, outlinewidth: 0, xpad: 2 },
    });
    const marker = {
      size: x.map((_, k) => (found?.[k] ? 8 : 3)),
      color: x.map((_, k) => (found?.[k] ? "#fff" : "#222")),
      line: { color: "#222", width: 1 },
      opacity: 1,
    };
    const text = names.map((name, k) => `${name}: ${values[k]}`);
    const line = { color: "#444", width: 2.5 };
    const axis = { visible: false, fixedrange: true, range: [-1.05 * radius, 1.15 * radius] };
    plot(root, [map, { x, y, text, marker, mode: "markers", hoverinfo: "text" }], {
      height: root.clientHeight,
      margin: { l: 0, r: 0, t: 0, b: 0 },
      xaxis: { ...axis, constrain: "domain" },
      yaxis: { ...axis, constrain: "domain", scaleanchor: "x" },
      shapes: [
        { type: "circle", x0: -radius, y0: -radius, x1: radius, y1: radius, line },
        { type: "path", path: `M-.14,${radius}L0,${1.12 * radius}L.14,${radius}`, line },
      ],
    });
  };

  // A widget is drawn when it first has a width, as its fold opens, and when that changes.
  function refresh(root) {
    const drawer = drawers.get(root);
    if (!root.clientWidth || root.closest("details:not([open])")) return;
    if (root.clientWidth === drawer.width) return;
    drawer.width = root.clientWidth;
    drawer.draw();
  }
  const refreshAll = () => [...drawers.keys()].forEach(refresh);

  addEventListener("DOMContentLoaded", () => {
    const observer = new ResizeObserver(() => requestAnimationFrame(refreshAll));
    for (const [selector, setUp] of Object.entries(widgets)) {
      for (const root of document.querySelectorAll(`.selfsim .report ${selector}`)) {
        drawers.set(root, { draw: setUp(root) });
        observer.observe(root);
      }
    }
    document.addEventListener("toggle", refreshAll, true);
    refreshAll();
  });

  // On paper every fold is open, and the page has one width whatever the window's.
  let closed = [];
  function layOut(printing) {
    if (printing) closed.push(...document.querySelectorAll(".selfsim details:not([open])"));
    for (const fold of closed) fold.open = printing;
    if (!printing) closed = [];
    document.documentElement.classList.toggle("selfsim-printing", printing);
    refreshAll();
  }
  addEventListener("beforeprint", () => layOut(true));
  addEventListener("afterprint", () => layOut(false));

  return { SCALES, widgets, read, range, clamp, decode, unpack, plot, element, refreshAll };
})();
