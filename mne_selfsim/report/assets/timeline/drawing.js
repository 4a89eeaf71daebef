// Stack the timeline's lanes in one plot. Only what is in view is drawn.
(() => {
  const { plot, timeline } = selfsim;
  const AXIS_HEIGHT = 36; // pixels
  const FIXED = { fixedrange: true, zeroline: false, showgrid: false, gridcolor: "#e8e8e8" };

  function lengthInWords(seconds) {
    if (seconds > 5400) return `${(seconds / 3600).toFixed(1)} h`;
    return seconds > 90 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds)} s`;
  }

  // What lies behind all lanes: gaps, joins of files at unknown distances, and seizures.
  function backdrop(scene) {
    const { files } = scene.axis;
    const joins = files
      .filter((file, k) => k > 0 && file.clock !== files[k - 1].clock)
      .map((file) => ({ start: file.start, end: file.start }));
    return [
      timeline.blocks(scene, scene.windows.gaps, "#eceef0", 0),
      timeline.blocks(scene, joins, "#bbb", 1),
      timeline.blocks(scene, scene.marks.seizures, "rgba(161,29,33,0.13)"),
    ];
  }

  function gapLabels({ axis, view, isNarrow }) {
    const inView = axis.cuts.filter((cut) => cut.end > view[0] && cut.start < view[1]);
    return inView.map((cut) => ({
      text: `gap of ${lengthInWords(cut.duration)}, shortened`,
      x: (Math.max(cut.start, view[0]) + Math.min(cut.end, view[1])) / 2,
      yref: "paper",
      y: 0.5,
      textangle: -90,
      showarrow: false,
      font: { color: "#555", size: isNarrow ? 9 : 11 },
    }));
  }

  function laneTitle({ left, isNarrow }, text, domain) {
    return {
      text,
      font: { size: isNarrow ? 9 : 11 },
      align: "left",
      showarrow: false,
      xref: "paper",
      x: 0,
      xshift: -left,
      xanchor: "left",
      yref: "paper",
      y: (domain[0] + domain[1]) / 2,
      yanchor: "middle",
    };
  }

  // Draw a scene, and return its lanes with the `top` of each.
  timeline.drawLanes = (canvas, scene) => {
    const lanes = [...timeline.strips(scene), ...timeline.measureLanes(scene)];
    if (scene.measure.ticks.length > 1) lanes.push(timeline.heatMapLane(scene));
    lanes.push(...timeline.covariateLanes(scene));
    let height = 0;
    for (const lane of lanes) {
      lane.top = height + (lane.gapAbove ?? 9);
      height = lane.top + lane.height;
    }

    const traces = backdrop(scene);
    const layout = {
      height: height + AXIS_HEIGHT,
      margin: { l: scene.left, r: scene.right, t: 0, b: AXIS_HEIGHT, autoexpand: false },
      plot_bgcolor: "rgba(0,0,0,0)",
      showlegend: false,
      xaxis: {
        ...scene.axis.layout(scene.view, scene.perPixel),
        ...FIXED,
        ticks: "outside",
        ticklen: 3,
        anchor: "free",
        position: 0,
        showline: true,
      },
      yaxis: { ...FIXED, range: [0, 1], visible: false },
      annotations: gapLabels(scene),
      shapes: [],
    };
    lanes.forEach((lane, k) => {
      const yaxis = `y${k + 2}`;
      const domain = [1 - (lane.top + lane.height) / height, 1 - lane.top / height];
      layout[`yaxis${k + 2}`] = { ...FIXED, domain, tickfont: { size: 9 }, ...lane.axis };
      traces.push({ x: [], y: [], yaxis }); // keeps the lane's axis when nothing is in view
      for (const trace of lane.traces ?? []) traces.push({ ...trace, yaxis });
      for (const shape of lane.shapes ?? []) {
        if (shape.path) layout.shapes.push({ ...shape, yref: yaxis });
      }
      layout.annotations.push(laneTitle(scene, lane.title, domain));
    });
    plot(canvas, traces, layout, { staticPlot: true });
    return lanes;
  };
})();
