// What all scripts share: decoding the data, plotting, and setting up the widgets.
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
  const widgets = {}; // by selector: a function that sets an element up, and returns its draw()
  const drawers = new Map();

  const read = (element) => JSON.parse(element.querySelector(":scope > script").textContent);
  const range = (length, make) => Array.from({ length }, (_, k) => make(k));
  const clamp = (x, low, high) => Math.max(low, Math.min(x, high));
  const colorScale = (...colors) => colors.map((color, k) => [k / (colors.length - 1), color]);

  // Wrap a function so that it runs only once for each argument.
  function memoize(compute) {
    const results = new Map();
    return (key) => {
      if (!results.has(key)) results.set(key, compute(key));
      return results.get(key);
    };
  }

  // The inverse of exact() in packing.py.
  function decode({ type, base64 }) {
    const text = atob(base64);
    const bytes = new Uint8Array(text.length);
    for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
    return new ARRAYS[type](bytes.buffer);
  }

  // The inverse of packed() in packing.py.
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
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, literal(item)]));
  }

  function plot(element, traces, layout, config = {}) {
    const base = { font: FONT, width: element.clientWidth, paper_bgcolor: "rgba(0,0,0,0)" };
    const options = { displayModeBar: false, showTips: false, typesetMath: false, ...config };
    return Plotly.react(element, literal(traces), literal({ ...base, ...layout }), options);
  }

  function element(tag, text, properties = {}) {
    return Object.assign(document.createElement(tag), { textContent: text }, properties);
  }

  // The widgets of one report talk to each other through events on it.
  function announce(source, name, detail) {
    source.closest(".report").dispatchEvent(new CustomEvent(name, { detail }));
  }

  function listen(listener, name, respond) {
    listener.closest(".report").addEventListener(name, (event) => respond(event.detail));
  }

  function scrollTo(target, block) {
    target.scrollIntoView({ block, behavior: "instant" }); // gliding would double the wait
  }

  // A widget is drawn when it first has a width, as its fold opens, and when that changes.
  function refresh() {
    for (const [root, drawer] of drawers) {
      const width = root.closest("details:not([open])") ? 0 : root.clientWidth;
      if (width && width !== drawer.width) {
        drawer.width = width;
        drawer.draw();
      }
    }
  }
  const observer = new ResizeObserver(() => requestAnimationFrame(refresh));

  function mount(container) {
    for (const [selector, setUp] of Object.entries(widgets)) {
      for (const root of container.querySelectorAll(`.selfsim .report ${selector}`)) {
        drawers.set(root, { draw: setUp(root) });
        observer.observe(root);
      }
    }
  }

  // Free what a part of the page holds, before it is replaced.
  function unmount(container) {
    for (const chart of container.querySelectorAll(".js-plotly-plot")) Plotly.purge(chart);
    for (const root of drawers.keys()) {
      if (container.contains(root)) {
        observer.unobserve(root);
        drawers.delete(root);
      }
    }
  }

  addEventListener("DOMContentLoaded", () => {
    mount(document);
    document.addEventListener("toggle", refresh, true);
    refresh();
  });

  // On paper every fold is open, and the page has one width whatever the window's.
  const closedFolds = new Set();
  addEventListener("beforeprint", () => {
    for (const fold of document.querySelectorAll(".selfsim details:not([open])")) {
      closedFolds.add(fold);
      fold.open = true;
    }
    document.documentElement.classList.add("selfsim-printing");
    refresh();
  });
  addEventListener("afterprint", () => {
    for (const fold of closedFolds) fold.open = false;
    closedFolds.clear();
    document.documentElement.classList.remove("selfsim-printing");
    refresh();
  });

  return {
    widgets,
    timeline: {}, // the parts of the timeline
    eeg: {}, // and those of the EEG
    announce,
    clamp,
    colorScale,
    decode,
    element,
    listen,
    memoize,
    mount,
    plot,
    range,
    read,
    refresh,
    scrollTo,
    unmount,
    unpack,
  };
})();
