// Traces laid out as a clinical page.
(() => {
  const { clamp, eeg, plot, range, unpack } = selfsim;
  const SIDE_COLORS = { left: "#173f73", middle: "#1a1a1a", right: "#7a1f1f" };
  const PAPER = "#fffdf5";
  const FURTHEST = 1.5; // lanes that a trace may stray from its own
  const RIGHT_MARGIN = 4; // pixels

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

  // Each channel's line, and one line for all the stretches that are held at the limit.
  function lines(rows, channels, { sfreq, start }, { from, to, spacing }) {
    const first = Math.max(Math.floor((from - start) * sfreq), 0);
    const stop = Math.ceil((to - start) * sfreq) + 1;
    const held = { x: [], y: [], mode: "lines", line: { color: "#f08c00", width: 2.5 } };
    const traces = rows.map((row, lane) => {
      const offsets = row.subarray(first, stop).map((value) => value / spacing);
      const y = offsets.map((offset) => lane + clamp(offset, -FURTHEST, FURTHEST));
      for (let k = 0; k < y.length; k++) {
        if (!(Math.abs(offsets[k]) > FURTHEST)) continue;
        const runStart = k;
        while (y[k + 1] === y[runStart]) k++;
        const timeOf = (index) => start + (first + index) / sfreq;
        held.x.push(timeOf(runStart - 0.5), timeOf(k + 0.5), null);
        held.y.push(y[k], y[k], null);
      }
      const line = { color: SIDE_COLORS[channels.sides[lane]], width: 0.8, simplify: false };
      return { y, x0: start + first / sfreq, dx: 1 / sfreq, mode: "lines", line };
    });
    return [...traces, held];
  }

  function rule(x0, x1, y0, y1, color, width) {
    return { type: "line", x0, x1, y0, y1, line: { color, width } };
  }

  function note(text, x, y, color) {
    return { text, x, y, showarrow: false, xanchor: "left", font: { color } };
  }

  // `page` has the seconds `from` and `to`, the `spacing` of the lanes in the channels' unit,
  // whether that `isLowered`, and `spans` to shade, each with a colour and perhaps a name.
  eeg.drawPaper = (paper, rows, channels, sheet, page) => {
    const { from, to } = page;
    const lane = clamp(clamp(innerHeight - 210, 440, 640) / (rows.length + 2.7), 14, 56);
    const foot = rows.length + 0.9; // the line for the scale and the names of spans
    const shapes = sheet.channels.map((k) => ({
      ...rule(from, to, k, k, "#fff0b8", lane),
      layer: "below",
    }));
    const annotations = [];
    const spansInView = page.spans.filter((span) => span.to > from && span.from < to);
    for (const span of spansInView) {
      const left = Math.max(span.from, from);
      const box = { x0: left, x1: Math.min(span.to, to), y0: 0, y1: 1, yref: "paper" };
      const line = { color: span.color, width: 1 };
      shapes.push({ type: "rect", ...box, line, fillcolor: `${span.color}14`, layer: "below" });
      if (span.name) {
        const nBefore = annotations.filter(({ x }) => Math.abs(x - left) < (to - from) / 8).length;
        annotations.push(note(span.name, left, foot - 0.2 - (13 * nBefore) / lane, span.color));
      }
    }
    if (sheet.onset !== null && from <= sheet.onset && sheet.onset <= to) {
      shapes.push(rule(sheet.onset, sheet.onset, -FURTHEST, foot + 1, "#a11d21", 1.5));
      annotations.push(note("onset", sheet.onset, foot - 0.2, "#a11d21"));
    }
    shapes.push({ ...rule(0.992, 0.992, foot - 1, foot, "#000", 2.5), xref: "paper" });
    const scale = `${page.isLowered ? "gain lowered to fit: " : ""}${page.spacing} ${channels.unit}`;
    annotations.push({
      ...note(scale, 0.988, foot - 0.25, "#333"),
      xref: "paper",
      xanchor: "right",
      bgcolor: PAPER,
    });

    const names = channels.names.map((name) => name.slice(0, 20));
    const longest = Math.max(...names.map((name) => name.length));
    const layout = {
      height: lane * (foot + FURTHEST + 0.3) + 40,
      margin: { l: 12 + 7 * longest, r: RIGHT_MARGIN, t: 2, b: 38, autoexpand: false },
      plot_bgcolor: PAPER,
      showlegend: false,
      shapes,
      annotations,
      xaxis: {
        range: [from, to],
        title: { text: "Seconds in the file", standoff: 4 },
        tickformat: "~f",
        gridcolor: "#d3cdb8",
        minor: { dtick: 1, showgrid: to - from <= 40, gridcolor: "#e4dfcc" },
        zeroline: false,
      },
      yaxis: {
        range: [foot + 0.2, -FURTHEST - 0.1],
        tickvals: range(rows.length, (k) => k),
        ticktext: names,
        showgrid: false,
        zeroline: false,
      },
    };
    plot(paper, lines(rows, channels, sheet, page), layout, { staticPlot: true });
  };

  // The second of the file at a distance from a drawn paper's left edge.
  eeg.secondAt = (paper, x) => {
    const { margin, xaxis } = paper.layout;
    const share = (x - margin.l) / (paper.clientWidth - margin.l - RIGHT_MARGIN);
    return xaxis.range[0] + clamp(share, 0, 1) * (xaxis.range[1] - xaxis.range[0]);
  };
})();
