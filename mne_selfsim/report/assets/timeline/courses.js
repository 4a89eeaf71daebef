// The lanes with a dot per window: the chosen measure in each band, and the covariates.
// The dots are pooled to one for each two pixels, so that a week costs no more than an hour.
(() => {
  const { clamp, memoize, timeline } = selfsim;

  // One path is far quicker than plotly's markers. A stroke of no length is a round dot.
  function stroke(parts, color, width, opacity = 1) {
    return { type: "path", path: parts.join(""), opacity, line: { color, width } };
  }

  // A dot for each window, or for each two pixels their median on a stroke of their range.
  function dots({ windows, perPixel }, values, indices, color, size) {
    const bins = new Map();
    for (const k of indices) {
      if (Number.isNaN(values[k])) continue;
      const bin = Math.floor(windows.centreOf(k) / (2 * perPixel));
      if (!bins.has(bin)) bins.set(bin, []);
      bins.get(bin).push(k);
    }
    const ranges = [];
    const medians = [];
    for (const members of bins.values()) {
      const x = (windows.centreOf(members[0]) + windows.centreOf(members.at(-1))) / 2;
      const sorted = new Float64Array(members.map((k) => values[k])).sort();
      const middle = (sorted.length - 1) / 2;
      const median = (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
      medians.push(`M${x},${median}V${median}`);
      if (sorted.length > 1) ranges.push(`M${x},${sorted[0]}V${sorted.at(-1)}`);
    }
    return [stroke(ranges, color, 1.5, 0.35), stroke(medians, color, size)];
  }

  // A line through neighbouring windows, once they are far enough apart to need one.
  function thread({ windows, indices, pixels }, values) {
    function followsAnother(k) {
      if (k === 0 || Number.isNaN(values[k]) || Number.isNaN(values[k - 1])) return false;
      const isClose = windows.times[k] - windows.times[k - 1] <= 1.5 * windows.reach;
      return isClose && windows.fileOf(k)?.clock === windows.fileOf(k - 1)?.clock;
    }
    const joined = indices.length < pixels / 2 ? indices.filter(followsAnother) : [];
    const point = (k) => `${windows.centreOf(k)},${values[k]}`;
    const segments = joined.map((k) => `M${point(k - 1)}L${point(k)}`);
    return stroke(segments, "#bbb", 1);
  }

  // One scale for the whole recording, so that zooming in does not blow noise up.
  const limitsOf = memoize((values) => {
    const known = values.filter((value) => !Number.isNaN(value));
    if (!known.length) return [0, 1];
    const low = known.reduce((a, b) => Math.min(a, b));
    const high = known.reduce((a, b) => Math.max(a, b));
    const padding = (high - low) / 12 || Math.abs(high) / 2 || 1;
    return [low - padding, high + padding];
  });

  // The chosen component in one band. A long recording has only the second band's mean.
  function chosenCourse({ windows, measure, component }, band) {
    if (component === null || !band.values) {
      const name = measure.ticks.length > 1 ? "mean" : "";
      return { name, values: windows.valuesOf(band.mean)[0] };
    }
    return { name: measure.ticks[component], values: windows.valuesOf(band.values)[component] };
  }

  function measureLane(scene, band, height) {
    const { windows, indices, measure } = scene;
    const { name, values } = chosenCourse(scene, band);
    const size = clamp(windows.duration / scene.perPixel, 3, 8);
    const shapes = [thread(scene, values)];
    const colors = [scene.colors.unlabelled, ...windows.colors];
    // The unlabelled windows lie beneath, and the first state on top.
    const codes = [0, ...windows.colors.map((_, index) => index + 1).reverse()];
    for (const code of codes) {
      const members = indices.filter((k) => windows.state.codes[k] === code);
      shapes.push(...dots(scene, values, members, colors[code], size));
    }
    return {
      title: [measure.label, name, band.band].filter(Boolean).join("\n"),
      height,
      axis: { range: limitsOf(values), nticks: 5, showgrid: true, exponentformat: "e" },
      shapes,
    };
  }

  timeline.measureLanes = (scene) => {
    const { measure } = scene;
    const room = measure.ticks.length > 1 ? 170 : 260;
    if (!measure.second) return [measureLane(scene, measure, room)];
    return [
      measureLane(scene, measure, 0.6 * room),
      measureLane(scene, measure.second, 0.45 * room),
    ];
  };

  timeline.covariateLanes = (scene) => {
    const { windows, indices } = scene;
    const size = clamp(windows.duration / scene.perPixel, 2, 5);
    return windows.covariates.map((covariate) => {
      const values = windows.valuesOf(covariate.values)[0];
      return {
        title: `${covariate.name}\n(${covariate.unit})`,
        height: 40,
        axis: { range: limitsOf(values), nticks: 3 },
        shapes: [thread(scene, values), ...dots(scene, values, indices, "#555", size)],
      };
    });
  };
})();
