// The heat map: each component's distance from its baseline, in robust standard deviations.
(() => {
  const { clamp, colorScale, range, timeline } = selfsim;
  const LIMITS = [4, 8, 16, 32, 64]; // of the colours, in standard deviations
  const LINEAR_UP_TO = 3; // beyond it the scale is logarithmic, so a seizure shows detail too
  const COLORS = colorScale(
    ...["#1d0433", "#762a83", "#b08cc4", "#e7d4e8"],
    "#f7f7f7",
    ...["#d9f0d3", "#7fbf7b", "#1b7837", "#00240e"],
  );
  const limits = new Map();

  const compress = (distance) => Math.asinh(distance / LINEAR_UP_TO);

  // The least of the LIMITS that holds every value of a measure.
  function limitOf(windows, measure) {
    if (!limits.has(measure)) {
      let furthest = 0;
      windows.valuesOf(measure.values).forEach((values, row) => {
        const [centre, scale] = measure.values.rows[row];
        for (const value of values) {
          const distance = Math.abs(value - centre) / scale;
          if (distance > furthest) furthest = distance;
        }
      });
      limits.set(measure, LIMITS.find((limit) => limit >= furthest) ?? LIMITS.at(-1));
    }
    return limits.get(measure);
  }

  // The windows centred in a column, or else the nearest, if the column is in its share.
  function membersOf(windows, start, end) {
    const first = windows.firstCentredAfter(start);
    const stop = windows.firstCentredAfter(end);
    if (first < stop) return { first, stop };
    const middle = (start + end) / 2;
    const nearest = windows.nearest(middle);
    const isCovered = Math.abs(windows.centreOf(nearest) - middle) <= windows.share / 2;
    return { first: nearest, stop: isCovered ? nearest + 1 : nearest };
  }

  function meanOf(values, { first, stop }) {
    let sum = 0;
    let count = 0;
    for (let k = first; k < stop; k++) {
      if (Number.isNaN(values[k])) continue;
      sum += values[k];
      count++;
    }
    return count ? sum / count : null;
  }

  timeline.heatMapLane = ({ windows, measure, view, perPixel }) => {
    const { ticks } = measure;
    const width = 1.5 * perPixel;
    const columns = range(Math.ceil((view[1] - view[0]) / width), (column) => {
      const start = view[0] + column * width;
      return membersOf(windows, start, start + width);
    });
    const z = windows.valuesOf(measure.values).map((values, row) => {
      const [centre, scale] = measure.values.rows[row];
      return columns.map((members) => {
        const mean = meanOf(values, members);
        return mean === null ? null : compress((mean - centre) / scale);
      });
    });
    const limit = compress(limitOf(windows, measure));
    const map = {
      type: "heatmap",
      z,
      x0: view[0] + width / 2,
      dx: width,
      zmin: -limit,
      zmax: limit,
      colorscale: COLORS,
      showscale: false,
    };
    const height = clamp(14 * ticks.length, 60, 171);
    const every = Math.ceil((9 * ticks.length) / height);
    const tickvals = range(Math.ceil(ticks.length / every), (k) => k * every);
    const extent = [-0.5, ticks.length - 0.5];
    return {
      title: /^\d+$/.test(ticks[0]) ? measure.axis.replace(" ", "\n") : "",
      height,
      isMap: true,
      axis: {
        range: measure.downward ? extent.reverse() : extent,
        tickvals,
        ticktext: tickvals.map((k) => ticks[k].slice(0, 14)),
        tickfont: { size: 8.5 },
      },
      traces: [map],
    };
  };

  // The colours as a gradient, and values along it with their place from 0 to 1.
  timeline.heatMapKey = (windows, measure) => {
    const limit = limitOf(windows, measure);
    const inner = limit > 8 ? 4 : 2;
    return {
      gradient: `linear-gradient(90deg,${COLORS.map(([, color]) => color).join()})`,
      ticks: [-limit, -inner, 0, inner, limit].map((value) => ({
        value,
        share: 0.5 + compress(value) / compress(limit) / 2,
      })),
    };
  };
})();
