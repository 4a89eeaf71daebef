// The timeline. Only what is in view is drawn, pooled to a few values for each pixel, so
// that a week costs no more than an hour.
selfsim.widgets[".timeline"] = (root) => {
  const { SCALES, read, range, clamp, decode, unpack, plot, element } = selfsim;
  const DAY = 86400;
  const TICKS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 14400, 21600, 43200];
  const STAGES = { wake: "#f2d98b", REM: "#cc79a7", light: "#9ecae1", deep: "#20507f" };
  const stageColor = (name, n) =>
    Object.hasOwn(STAGES, name) ? STAGES[name] : `hsl(${n * 67},45%,60%)`;
  const [STRIP, RIGHT, AXIS, SPREAD] = [13, 10, 36, 4]; // pixels, but SPREAD in SDs
  const data = read(root);
  const report = root.closest(".report");
  const find = (selector) => root.querySelector(selector);
  const [stage, canvas, readout] = [".stage", ".lanes", ".readout"].map(find);
  const select = (name) => find(`select[name=${name}]`);
  const once = (f, cache = new Map()) => {
    return (key) => cache.get(key) ?? cache.set(key, f(key)).get(key);
  };
  const [numbers, rows] = [once(decode), once(unpack)];

  // A gap that would crowd the EEG out is shortened. So the axis has places, not times, and
  // each span's `time` and `duration` are turned into places here.
  const { gaps } = data.lengths.reduce((a, b) => (b.duration < a.duration ? b : a));
  const recorded = gaps.reduce((rest, gap) => rest - gap.duration, data.span[1] - data.span[0]);
  const long = gaps.filter((gap) => gap.duration > recorded / 10).map((gap) => ({ ...gap }));
  const kept = recorded * Math.min(0.05, 0.3 / long.length);
  const place = (t) =>
    long.reduce((x, g) => x - clamp(t - g.time, 0, g.duration) * (1 - kept / g.duration), t);
  const cuts = long.map((gap) => ({ time: place(gap.time), duration: kept, real: gap.duration }));
  const timeAt = (x) =>
    cuts.reduce((t, cut) => t + clamp(x - cut.time, 0, kept) * (cut.real / kept - 1), x);
  const files = data.files.map((file) => ({ ...file, time: file.start }));
  const listed = [...data.alarms.map((each) => each.spans), ...data.lengths.map((l) => l.gaps)];
  for (const span of [files, data.seizures, data.doubts, data.excerpts, ...listed].flat()) {
    const [start, end] = [span.time, span.time + span.duration].map(place);
    Object.assign(span, { time: start, duration: end - start });
  }
  data.span = data.span.map(place);
  const whole = data.span[1] - data.span[0];
  const places = once((own) => decode(own.time).map(place));
  let [view, lanes, left, pixels, isWaiting] = [data.span, [], 0, 0, false];

  const windows = () => data.lengths[select("length").selectedIndex];
  const measure = () => windows().measures[select("measure").selectedIndex];
  const nameOf = (classes, k) => classes?.names[numbers(classes.codes)[k] - 1];
  const within = (spans, t) => spans.findIndex((s) => s.time <= t && t <= s.time + s.duration);
  const perPixel = () => (view[1] - view[0]) / pixels;

  // The first window that begins after a time.
  function after(t) {
    const times = places(windows());
    let [low, high] = [0, times.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (times[middle] <= t) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  // What is drawn reaches past the view, so that a drag uncovers no blank.
  function drawn() {
    const margin = (view[1] - view[0]) / 2;
    const ends = [view[0] - margin - windows().reach, view[1] + margin];
    const [first, stop] = ends.map(after);
    return { ends, indices: range(stop - first, (k) => first + k) };
  }

  function clock(t, withSeconds, wraps = true) {
    const s = Math.floor(wraps ? ((t % DAY) + DAY) % DAY : Math.max(t, 0));
    const parts = [s / 3600, (s / 60) % 60, s % 60].slice(0, withSeconds ? 3 : 2);
    return parts.map((part) => String(Math.floor(part)).padStart(2, "0")).join(":");
  }

  // What to add to a time for the seconds since its clock's first midnight, if known.
  function sinceMidnight(file) {
    const first = files.find((f) => f.clock === file?.clock && f.timeOfDay !== null);
    if (!first) return null;
    const offset = first.timeOfDay - first.start;
    if (file.timeOfDay === null) return offset;
    const own = file.timeOfDay - file.start; // differs after a change to summer time
    return own + DAY * Math.round((offset - own) / DAY);
  }

  function timeAxis() {
    const seen = files.filter((f) => f.time < view[1] && f.time + f.duration > view[0]);
    const isSplit = new Set(seen.map((f) => f.clock)).size > 1;
    const offset = isSplit ? null : sinceMidnight(seen[0] ?? files[0]);
    const least = (perPixel() > 0.6 ? 50 : 70) * perPixel(); // longer, with seconds
    const step = TICKS.find((tick) => tick >= least) ?? DAY * Math.ceil(least / DAY);
    const ticks = [];
    const edges = [view[0], ...cuts.flatMap(({ time }) => [time, time + kept]), view[1]];
    for (let k = 0; k < edges.length; k += 2) {
      const [start, end] = [k, k + 1].map((e) => timeAt(clamp(edges[e], ...view)) + offset);
      for (let t = Math.ceil(start / step) * step; t <= end && start < end; t += step) {
        const room = ticks.length ? place(t - offset) - place(ticks.at(-1) - offset) : least;
        if (room > 0.7 * least) ticks.push(t);
      }
    }
    const day = (t) => Math.floor(t / DAY) + 1;
    const label = (t, k) => {
      if (offset === null) return whole > 3600 ? clock(t, step < 60, false) : `${t} s`;
      const isNew = !k || day(t) !== day(ticks[k - 1]);
      return clock(t, step < 60) + (isNew ? `\nday ${day(t)}` : "");
    };
    const elapsed = isSplit ? "Files laid end to end: their gaps are unknown" : "From the start";
    const unit = whole > 3600 ? ` (h:min${step < 60 ? ":s" : ""})` : "";
    return {
      range: [...view],
      tickvals: ticks.map((t) => place(t - offset)),
      ticktext: ticks.map(label),
      tickangle: 0,
      title: { text: offset === null ? elapsed + unit : "", standoff: 2, font: { size: 10 } },
    };
  }

  // Spans as rectangles on one lane: at least two pixels wide, and merged where they touch.
  function blocks(spans, color, yaxis, least = 2) {
    const [x, y, pixel] = [[], [], perPixel()];
    const ends = [2 * view[0] - view[1], 2 * view[1] - view[0]];
    for (const { time, duration } of spans) {
      const pad = Math.max(least * pixel - duration, 0) / 2;
      const [a, b] = [Math.max(time - pad, ends[0]), Math.min(time + duration + pad, ends[1])];
      if (a > b) continue;
      const n = x.length;
      if (n && a >= x[n - 6] && a <= x[n - 3] + pixel / 2) {
        x[n - 4] = x[n - 3] = Math.max(b, x[n - 3]);
      } else {
        x.push(a, a, b, b, a, null);
        y.push(0, 1, 1, 0, 0, null);
      }
    }
    return { x, y, yaxis, mode: "none", fill: "toself", fillcolor: color };
  }

  function strips(indices) {
    const own = windows();
    const times = places(own);
    const where = (test) =>
      indices.filter(test).map((k) => ({
        time: times[k],
        duration: clamp((times[k + 1] ?? 0) - times[k], own.duration, own.reach),
      }));
    const byClass = ({ names, codes }, color) => {
      const found = numbers(codes);
      return names.map((name, n) => [where((k) => found[k] === n + 1), color(name, n)]);
    };
    const reasons = numbers(own.reason.codes);
    const alarms = data.alarms.map(({ task, spans }) => [
      task === "detection" ? "Detections" : "Warnings",
      [false, true].map((t) => [spans.filter((s) => s.true === t), t ? "#009e73" : "#222"]),
    ]);
    const seizures = [
      [data.doubts, "#e3a9aa"],
      [data.seizures, data.colors.seizure],
    ];
    const halves = [0, 1].map((odd) => files.filter((_, k) => k % 2 === odd));
    return [
      data.seizures.length + data.doubts.length && ["Seizures", seizures],
      ...alarms,
      ["State", byClass(own.state, (_, n) => own.colors[n]).reverse()],
      own.sleep && ["Sleep", byClass(own.sleep, stageColor)],
      own.reason.names.length && ["Dropped", [[where((k) => reasons[k]), "#222"]]],
      ["Files", halves.map((half, odd) => [half, odd ? "#d5d8dc" : "#aeb4ba"])],
    ]
      .filter(Boolean)
      .map(([title, sets]) => ({
        title,
        height: STRIP,
        axis: { range: [-0.15, 1.15], showticklabels: false },
        traces: (yaxis) => sets.map(([spans, color]) => blocks(spans, color, yaxis)),
      }));
  }

  // One path is far quicker than plotly's markers. A stroke of no length is a round dot.
  const stroke = (parts, yref, color, width, opacity = 1) => {
    return { type: "path", path: parts.join(""), yref, opacity, line: { color, width } };
  };

  // A dot for each window, or for each two pixels their median on a stroke of their range.
  function dots(values, indices, color, yref, size) {
    const [times, half, step] = [places(windows()), windows().duration / 2, 2 * perPixel()];
    const known = indices.filter((k) => !Number.isNaN(values[k]));
    const bin = (n) => Math.floor((times[known[n]] + half) / step);
    const [ranges, medians] = [[], []];
    for (let first = 0, stop = 1; first < known.length; first = stop++) {
      while (bin(stop) === bin(first)) stop++;
      const x = (times[known[first]] + times[known[stop - 1]]) / 2 + half;
      const sorted = new Float64Array(known.slice(first, stop).map((k) => values[k])).sort();
      const median = (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
      medians.push(`M${x},${median}V${median}`);
      if (sorted.length > 1) ranges.push(`M${x},${sorted[0]}V${sorted.at(-1)}`);
    }
    return [stroke(ranges, yref, color, 1.5, 0.35), stroke(medians, yref, color, size)];
  }

  // A line through neighbouring windows, once they are far enough apart to need one.
  function thread(values, indices, yref) {
    const own = windows();
    const [xs, times, file] = [places(own), numbers(own.time), numbers(own.file.codes)];
    const clockOf = (k) => files[file[k] - 1]?.clock;
    const joined = (indices.length < pixels / 2 ? indices : []).filter((k) => {
      const isNext = times[k] - times[k - 1] <= 1.5 * own.reach && clockOf(k) === clockOf(k - 1);
      return isNext && !Number.isNaN(values[k] + values[k - 1]);
    });
    const at = (k) => `${xs[k] + own.duration / 2},${values[k]}`;
    return stroke(
      joined.map((k) => `M${at(k - 1)}L${at(k)}`),
      yref,
      "#bbb",
      1,
    );
  }

  // One scale for the whole recording, so that zooming in does not blow noise up.
  const limits = once((values) => {
    const known = values.filter((value) => !Number.isNaN(value));
    const [low, high] = [Math.min, Math.max].map((f) => known.reduce((a, b) => f(a, b), known[0]));
    const pad = (high - low) / 12 || Math.abs(high) / 2 || 1;
    return known.length ? [low - pad, high + pad] : [0, 1];
  });

  function course(indices) {
    const [own, { label, mean, values, ticks }] = [windows(), measure()];
    const component = select("component").selectedIndex - 1;
    const shown = component < 0 ? rows(mean)[0] : rows(values)[component];
    const codes = numbers(own.state.codes);
    const size = clamp(own.duration / perPixel(), 3, 8);
    const order = [0, ...own.colors.map((_, n) => own.colors.length - n)];
    const color = (n) => own.colors[n - 1] ?? data.colors.unlabelled;
    const which = component < 0 ? "mean" : ticks[component];
    return {
      title: ticks.length > 1 ? `${label}\n${which}` : label,
      height: ticks.length > 1 ? 150 : 240,
      axis: { range: limits(shown), nticks: 5, showgrid: true, exponentformat: "e" },
      shapes: (yaxis) => [
        thread(shown, indices, yaxis),
        ...order.flatMap((n) => {
          const members = indices.filter((k) => codes[k] === n);
          return dots(shown, members, color(n), yaxis, size);
        }),
      ],
    };
  }

  function heatMap({ ends, indices }) {
    const [own, { values, ticks, downward, axis }] = [windows(), measure()];
    const times = places(own);
    const [start, end] = [Math.max(ends[0], data.span[0]), Math.min(ends[1], data.span[1])];
    const step = 1.5 * perPixel();
    const size = Math.ceil((end - start) / step);
    // A column holds the windows that begin in it, or else the last one, while it lasts.
    const members = range(size, (column) => {
      const [first, stop] = [column, column + 1].map((c) => after(start + c * step));
      const lasts = times[first - 1] + own.reach > start + column * step;
      return [first < stop || !lasts ? first : first - 1, stop];
    });
    const z = rows(values).map((row, r) => {
      const [centre, scale] = values.rows[r];
      return members.map(([first, stop]) => {
        let sum = 0;
        let n = 0;
        for (let k = first; k < stop; k++) {
          if (Number.isNaN(row[k])) continue;
          sum += row[k];
          n++;
        }
        return n ? (sum / n - centre) / scale : null;
      });
    });
    const height = clamp(14 * ticks.length, 60, 171);
    const every = Math.ceil((9 * ticks.length) / height);
    const tickvals = range(Math.ceil(ticks.length / every), (k) => k * every);
    const ticktext = tickvals.map((k) => ticks[k].slice(0, 14));
    const extent = [-0.5, ticks.length - 0.5];
    const map = { type: "heatmap", z, x0: start + step / 2, dx: step, showscale: false };
    Object.assign(map, { zmin: -SPREAD, zmax: SPREAD, colorscale: SCALES.diverging });
    return {
      title: /^\d+$/.test(ticks[0]) ? axis.replace(" ", "\n") : "",
      height,
      isMap: true,
      axis: { range: downward ? extent.reverse() : extent, tickvals, ticktext },
      traces: (yaxis) => (indices.length ? [{ ...map, yaxis }] : []),
    };
  }

  function covariate({ name, unit, values }, indices) {
    const shown = rows(values)[0];
    const size = clamp(windows().duration / perPixel(), 2, 5);
    return {
      title: `${name}\n(${unit})`,
      height: 40,
      axis: { range: limits(shown), nticks: 3 },
      shapes: (yaxis) => [
        thread(shown, indices, yaxis),
        ...dots(shown, indices, "#555", yaxis, size),
      ],
    };
  }

  function draw() {
    isWaiting = false;
    const isNarrow = canvas.clientWidth < 600;
    left = isNarrow ? 74 : 104;
    pixels = canvas.clientWidth - left - RIGHT;
    const [own, part] = [windows(), drawn()];
    lanes = [...strips(part.indices), course(part.indices)];
    if (measure().ticks.length > 1) lanes.push(heatMap(part));
    lanes.push(...own.covariates.map((each) => covariate(each, part.indices)));
    let height = 0;
    for (const lane of lanes) {
      lane.top = height + (lane.height === STRIP ? 1 : 9);
      height = lane.top + lane.height;
    }
    const fixed = { fixedrange: true, zeroline: false, showgrid: false, gridcolor: "#e8e8e8" };
    const layout = {
      height: height + AXIS,
      margin: { l: left, r: RIGHT, t: 0, b: AXIS, autoexpand: false },
      plot_bgcolor: "rgba(0,0,0,0)",
      showlegend: false,
      hovermode: false,
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
      xaxis: { ...timeAxis(), ...fixed, fixedrange: false, ticks: "outside", ticklen: 3 },
      yaxis: { ...fixed, range: [0, 1], visible: false }, // behind all lanes
      annotations: [],
      shapes: [],
    };
    Object.assign(layout.xaxis, { anchor: "free", position: 0, showline: true });
    const joins = files.filter((f, k) => k && f.clock !== files[k - 1].clock);
    const traces = [
      blocks(own.gaps, "#eceef0", "y", 0),
      blocks(
        joins.map(({ time }) => ({ time, duration: 0 })),
        "#bbb",
        "y",
        1,
      ),
      blocks(data.seizures, "rgba(161,29,33,0.13)", "y"),
    ];
    lanes.forEach((lane, k) => {
      const domain = [lane.top + lane.height, lane.top].map((y) => 1 - y / height);
      const tickfont = { size: lane.isMap ? 8.5 : 9 };
      layout[`yaxis${k + 2}`] = { ...fixed, domain, tickfont, ...lane.axis };
      // An empty trace keeps the lane's axis when it has nothing in view.
      traces.push({ x: [], y: [], yaxis: `y${k + 2}` }, ...(lane.traces?.(`y${k + 2}`) ?? []));
      layout.shapes.push(...(lane.shapes?.(`y${k + 2}`) ?? []).filter(({ path }) => path));
      layout.annotations.push({
        ...{ text: lane.title, font: { size: isNarrow ? 9 : 11 }, align: "left" },
        ...{ xref: "paper", x: 0, xshift: -left, xanchor: "left", showarrow: false },
        ...{ yref: "paper", y: (domain[0] + domain[1]) / 2, yanchor: "middle" },
      });
    });
    for (const { time, real } of kept > 12 * perPixel() ? cuts : []) {
      const length = real > 5400 ? `${(real / 3600).toFixed(1)} h` : `${Math.round(real / 60)} min`;
      const text = `gap of ${real > 90 ? length : `${Math.round(real)} s`}, shortened`;
      const style = { textangle: -90, showarrow: false, font: { color: "#666" } };
      layout.annotations.push({ text, x: time + kept / 2, yref: "paper", y: 0.5, ...style });
    }
    const isFirst = !canvas.on;
    plot(canvas, traces, layout, { doubleClick: false, showAxisRangeEntryBoxes: false });
    if (isFirst) {
      canvas.on("plotly_relayout", (change) => {
        if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) {
          show(...canvas.layout.xaxis.range);
        }
      });
    }
    root.dataset.view = view.join(" ");
    drawPins();
  }

  // Markers of the EEG excerpts. Those that would overlap step aside, on a leader.
  function drawPins() {
    const room = 26;
    const pins = data.excerpts
      .map((each) => ({ ...each, x: (each.time + each.duration / 2 - view[0]) / perPixel() }))
      .filter(({ x }) => x >= 0 && x <= pixels)
      .sort((a, b) => a.x - b.x);
    const width = Math.min(room, pixels / pins.length);
    const toRight = (wanted) => {
      let free = 0;
      return wanted.map((x) => {
        free = Math.max(x, free) + width;
        return free - width;
      });
    };
    const mirrored = (xs) => xs.map((x) => pixels - x).reverse();
    const toLeft = (wanted) => mirrored(toRight(mirrored(wanted)));
    const xs = pins.map(({ x }) => x);
    const [early, late] = [toRight(toLeft(xs)), toLeft(toRight(xs))];
    const parts = pins.flatMap(({ label, title, x }, k) => {
      const at = (early[k] + late[k]) / 2;
      const button = element("button", width < 16 ? "" : label, { title, type: "button" });
      const leader = element("i", "");
      button.dataset.excerpt = label;
      button.ariaLabel = `${label}. ${title}`;
      button.style.cssText = `left:${left + at}px;width:${width - 2}px`;
      leader.style.cssText = `left:${left + x}px;transform:skewX(${Math.atan2(x - at, 7)}rad)`;
      return [button, leader];
    });
    const title = element("span", "EEG");
    find(".pins").replaceChildren(...(data.excerpts.length ? [title, ...parts] : []));
  }

  function drawKeys() {
    const own = windows();
    const codes = new Set(numbers(own.state.codes));
    const states = own.state.names.map((name, n) => codes.has(n + 1) && [name, own.colors[n]]);
    const gradient = SCALES.diverging.map(([, color]) => color).join();
    const keys = [
      ...states,
      codes.has(0) && ["unlabelled", data.colors.unlabelled],
      own.gaps.length && ["gap", "#e0e3e6"],
      data.doubts.length && ["possible seizure", "#e3a9aa"],
      data.alarms.length && ["true alarm", "#009e73"],
      data.alarms.length && ["false alarm", "#222"],
      ...(own.sleep?.names ?? []).map((name, n) => [name, stageColor(name, n)]),
      measure().ticks.length > 1 && [
        `−${SPREAD} to +${SPREAD} SD from the ${own.baseline} median`,
        `linear-gradient(90deg,${gradient});width:48px`,
      ],
    ];
    const parts = keys.filter(Boolean).map(([name, background]) => {
      const [key, swatch] = [element("span", name), element("i", "")];
      swatch.style.cssText = `background:${background}`;
      key.prepend(swatch);
      return key;
    });
    find(".keys").replaceChildren(...parts);
  }

  function show(start, end) {
    const width = clamp(end - start, Math.min(windows().duration, whole), whole);
    const first = clamp((start + end - width) / 2, data.span[0], data.span[1] - width);
    view = [first, first + width];
    hide();
    if (!isWaiting) requestAnimationFrame(draw);
    isWaiting = true;
  }

  function zoom(factor, about = (view[0] + view[1]) / 2) {
    const least = Math.min(windows().duration / (view[1] - view[0]), 1);
    show(...view.map((t) => about + (t - about) * Math.max(factor, least)));
  }
  const pan = (share) => show(...view.map((t) => t + share * (view[1] - view[0])));
  const MOVES = {
    left: () => pan(-0.4),
    right: () => pan(0.4),
    in: () => zoom(0.4),
    out: () => zoom(2.5),
    all: () => show(...data.span),
  };
  const KEYS = { ArrowLeft: "left", ArrowRight: "right", "+": "in", "-": "out", 0: "all" };

  // What is known at a time, as pairs of a name and a value.
  function describe(t, y) {
    const own = windows();
    const times = places(own);
    const distance = (k) => Math.abs(times[k] + own.duration / 2 - t);
    const next = after(t - own.duration / 2);
    const k = distance(next) < distance(next - 1) || !next ? next : next - 1;
    const isWindow = distance(k) <= Math.max(own.duration / 2, own.reach / 2, 3 * perPixel());
    const file = files[isWindow ? numbers(own.file.codes)[k] - 1 : within(files, t)];
    const time = timeAt(isWindow ? times[k] : t);
    const offset = sinceMidnight(file ?? files.findLast((f) => f.time <= t));
    const seconds = (value) => Number(value.toFixed(1));
    const end = isWindow ? `–${seconds(time - file?.start + own.duration)}` : "";
    const day = Math.floor((time + offset) / DAY) + 1;
    const facts = [
      ["File", file ? `${file.file}, ${seconds(time - file.start)}${end} s` : "none: a gap"],
      ["Time of day", offset === null ? "not known" : `${clock(time + offset, true)}, day ${day}`],
    ];
    const seizure = within(data.seizures, t);
    if (seizure >= 0) facts.push(["Seizure", seizure + 1]);
    if (within(data.doubts, t) >= 0) facts.push(["Seizure", "possible"]);
    for (const { task, spans } of data.alarms) {
      const alarm = spans[within(spans, t)];
      if (alarm) facts.push(["Alarm", `${alarm.true ? "true" : "false"} ${task}`]);
    }
    if (!isWindow) return [...facts, ["Window", "none"]];
    facts.push(["Window", numbers(own.row)[k]], ["State", nameOf(own.state, k) ?? "unlabelled"]);
    facts.push(["Sleep", nameOf(own.sleep, k)], ["Dropped", nameOf(own.reason, k)]);
    const value = (packed, row, unit = "") => {
      const found = rows(packed)[row][k];
      const isCoarse = packed.type === "int8";
      if (Number.isNaN(found)) return undefined;
      return `${isCoarse ? "≈ " : ""}${Number(found.toPrecision(isCoarse ? 2 : 3))} ${unit}`;
    };
    for (const { label, mean, ticks } of own.measures) {
      facts.push([ticks.length > 1 ? `Mean ${label}` : label, value(mean, 0)]);
    }
    const { names, values, downward } = measure();
    const map = lanes.find((lane) => lane.isMap && y >= lane.top && y < lane.top + lane.height);
    let row = select("component").selectedIndex - 1;
    if (map) {
      row = Math.floor(((y - map.top) / map.height) * names.length);
      if (!downward) row = names.length - 1 - row;
    }
    if (row >= 0) facts.push([names[row], value(values, row)]);
    for (const { name, unit, values } of own.covariates) facts.push([name, value(values, 0, unit)]);
    return facts.filter(([, text]) => text !== undefined);
  }

  function hide() {
    readout.hidden = find(".cursor").hidden = true;
  }

  function hover(event) {
    const box = canvas.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left, event.clientY - box.top];
    const isDragging = event.type === "pointermove" && event.buttons;
    if (isDragging || x < left || x > left + pixels || y < 0) return hide();
    const facts = describe(view[0] + (x - left) * perPixel(), y);
    readout.replaceChildren(
      ...facts.flatMap(([name, text]) => [element("span", name), element("b", text)]),
    );
    readout.hidden = find(".cursor").hidden = false;
    const { offsetWidth, offsetHeight } = readout;
    const beside = x + 16 + offsetWidth < box.width ? x + 16 : x - 16 - offsetWidth;
    readout.style.left = `${Math.max(beside, 0)}px`;
    readout.style.top = `${clamp(y - 20, 0, Math.max(box.height - offsetHeight, 0))}px`;
    find(".cursor").style.left = `${x}px`;
  }

  function fill(name, texts, wanted) {
    select(name).replaceChildren(...texts.map((text) => element("option", text)));
    select(name).selectedIndex = Math.max(texts.indexOf(wanted), 0);
  }

  function choose() {
    const chosen = (name) => select(name).selectedOptions[0]?.textContent;
    const measures = windows().measures.map(({ name }) => name);
    fill("measure", measures, chosen("measure") ?? windows().leading);
    const { ticks, names } = measure();
    fill("component", ["mean", ...(ticks.length > 1 ? names : [])], chosen("component"));
    select("component").parentElement.hidden = ticks.length < 2;
    report.querySelectorAll(".answers").forEach((grid, k) => {
      grid.hidden = k !== select("length").selectedIndex;
    });
    drawKeys();
  }

  function focusOn({ time, duration }) {
    const margin = Math.min(Math.max(12 * windows().duration, duration), whole / 8);
    show(time - 2 * margin, time + duration + margin);
  }

  root.addEventListener("change", () => {
    choose();
    show(...view);
  });
  root.addEventListener("click", ({ target: { dataset } }) => {
    if (dataset.move) MOVES[dataset.move]();
    const label = dataset.seizure ? `S${Number(dataset.seizure) + 1}` : dataset.excerpt;
    if (dataset.seizure) focusOn(data.seizures[dataset.seizure]);
    const detail = { label, scrolls: Boolean(dataset.excerpt) };
    if (label) report.dispatchEvent(new CustomEvent("excerpt", { detail }));
  });
  stage.addEventListener("keydown", (event) => {
    if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    MOVES[KEYS[event.key]]();
  });
  stage.addEventListener(
    "wheel",
    (event) => {
      const { deltaX, deltaY, deltaMode, clientX } = event;
      const x = clientX - canvas.getBoundingClientRect().left - left;
      const isAcross = Math.abs(deltaX) > Math.abs(deltaY);
      // With everything in view, scrolling down is left to the page, and so is the way back.
      const isWhole = view[1] - view[0] >= whole * 0.9999;
      const isAbove = stage.getBoundingClientRect().top < 0;
      if (x < 0 || (isWhole && !isAcross && (deltaY > 0 || isAbove))) return;
      event.preventDefault();
      const unit = deltaMode ? 30 : 1;
      if (isAcross) pan((deltaX * unit) / pixels);
      else zoom(Math.exp(clamp(deltaY * unit, -400, 400) / 300), view[0] + x * perPixel());
    },
    { passive: false },
  );
  // plotly.js covers the page while a button is down, so no dblclick event comes.
  canvas.addEventListener("mousedown", ({ detail }) => detail === 2 && MOVES.all(), true);
  canvas.addEventListener("pointerdown", hover);
  stage.addEventListener("pointermove", hover);
  stage.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && hide());
  choose();
  return draw;
};
