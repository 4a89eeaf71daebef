// The charts and scalp maps that charts.py describes.
(() => {
  const { widgets, colorScale, plot, range, read } = selfsim;
  const SCALES = {
    diverging: colorScale("#5b1a70", "#ad8bbd", "#f7f7f7", "#7fbf7b", "#0b5c2b"),
    potential: colorScale("#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b"),
    sequential: "Viridis",
  };
  const AXIS = { fixedrange: true, automargin: true, zeroline: false, gridcolor: "#ececec" };
  const LEGEND_ABOVE = { orientation: "h", x: 0, y: 1, yanchor: "bottom" };
  const LEGEND_INSIDE = {
    x: 0,
    y: 0, // spectra fall, so this corner is free
    yanchor: "bottom",
    bgcolor: "#ffffffa0",
    bordercolor: "#ccc",
    borderwidth: 1,
  };

  function drawChart(root) {
    const { traces, layout } = read(root);
    const isBesideEeg = root.closest(".beside");
    // Measuring the labels would double the time, and these are redrawn at every click.
    const usual = isBesideEeg ? { ...AXIS, automargin: false, ticklabeloverflow: "allow" } : AXIS;
    const styledAxis = (axis) => ({ ...usual, ...axis, title: { standoff: 6, ...axis.title } });
    plot(root, traces, {
      ...layout,
      height: root.clientHeight,
      margin: { l: 46, r: 8, t: isBesideEeg ? 4 : 24, b: 42, autoexpand: !isBesideEeg },
      xaxis: { ...styledAxis(layout.xaxis), showgrid: false, showline: true, ticks: "outside" },
      yaxis: { ...styledAxis(layout.yaxis), exponentformat: "e" },
      showlegend: true,
      legend: { ...(isBesideEeg ? LEGEND_INSIDE : LEGEND_ABOVE), font: { size: 10 } },
      hovermode: "closest",
    });
  }

  // Weighting by inverse distance invents no peak between the channels.
  function interpolate({ x, y, values }, across, up) {
    const squares = x.map((_, k) => (x[k] - across) ** 2 + (y[k] - up) ** 2);
    if (Math.min(...squares) > 0.5) return null;
    const weights = squares.map((square) => (square + 0.02) ** -2.5);
    const total = weights.reduce((sum, weight) => sum + weight);
    return weights.reduce((sum, weight, k) => sum + weight * values[k], 0) / total;
  }

  function drawScalp(root) {
    const scalp = read(root);
    const { names, x, y, values, scale, limits, differs, isFaded } = scalp;
    const radius = Math.max(1.1, ...x.map((_, k) => Math.hypot(x[k], y[k]) + 0.08));
    const grid = range(81, (k) => radius * (k / 40 - 1));
    const valueAt = (across, up) =>
      Math.hypot(across, up) > radius ? null : interpolate(scalp, across, up);
    const map = {
      type: "heatmap",
      x: grid,
      y: grid,
      z: grid.map((up) => grid.map((across) => valueAt(across, up))),
      zmin: limits[0],
      zmax: limits[1],
      colorscale: SCALES[scale],
      opacity: isFaded ? 0.35 : 1,
      showscale: scale !== "potential",
      colorbar: { thickness: 8, len: 0.8, outlinewidth: 0, xpad: 2 },
      hoverinfo: "skip",
    };
    const electrodes = {
      x,
      y,
      text: names.map((name, k) => `${name}: ${values[k]}`),
      marker: {
        size: x.map((_, k) => (differs?.[k] ? 8 : 3)),
        color: x.map((_, k) => (differs?.[k] ? "#fff" : "#222")),
        line: { color: "#222", width: 1 },
        opacity: 1,
      },
      mode: "markers",
      hoverinfo: "text",
    };
    const line = { color: "#444", width: 2.5 };
    const axis = { visible: false, fixedrange: true, range: [-1.05 * radius, 1.15 * radius] };
    plot(root, [map, electrodes], {
      height: root.clientHeight,
      margin: { l: 0, r: 0, t: 0, b: 0 },
      xaxis: { ...axis, constrain: "domain" },
      yaxis: { ...axis, constrain: "domain", scaleanchor: "x" },
      shapes: [
        { type: "circle", x0: -radius, y0: -radius, x1: radius, y1: radius, line },
        { type: "path", path: `M-.14,${radius}L0,${1.12 * radius}L.14,${radius}`, line },
      ],
    });
  }

  widgets[".chart"] = (root) => () => drawChart(root);
  widgets[".scalp"] = (root) => () => drawScalp(root);
})();
