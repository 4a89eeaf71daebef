// The thin lanes at the top of the timeline: seizures, alarms, states, sleep and files.
// A lane has a title, a height and an axis, and makes its traces or shapes for a given axis.
(() => {
  const { clamp, timeline } = selfsim;
  const HEIGHT = 13; // pixels
  const STAGE_COLORS = { wake: "#f2d98b", REM: "#cc79a7", light: "#9ecae1", deep: "#20507f" };
  const COLORS = {
    possible: "#e3a9aa",
    trueAlarm: "#009e73",
    falseAlarm: "#222",
    dropped: "#222",
    correction: "#7b3fa0",
  };

  function stageColor(name, index) {
    return Object.hasOwn(STAGE_COLORS, name) ? STAGE_COLORS[name] : `hsl(${index * 67},45%,60%)`;
  }

  // Spans as rectangles: at least so many pixels wide, and merged where they touch.
  function blocks({ view, perPixel }, spans, color, leastPixels = 2) {
    const merged = [];
    for (const span of spans) {
      const padding = Math.max(leastPixels * perPixel - (span.end - span.start), 0) / 2;
      const start = Math.max(span.start - padding, view[0]);
      const end = Math.min(span.end + padding, view[1]);
      if (start > end) continue;
      const last = merged.at(-1);
      if (last && start >= last.start && start <= last.end + perPixel / 2) {
        last.end = Math.max(end, last.end);
      } else {
        merged.push({ start, end });
      }
    }
    return {
      x: merged.flatMap(({ start, end }) => [start, start, end, end, start, null]),
      y: merged.flatMap(() => [0, 1, 1, 0, 0, null]),
      mode: "none",
      fill: "toself",
      fillcolor: color,
    };
  }

  function strips(scene) {
    const { windows, indices, marks, axis } = scene;

    function windowsWhere(isWanted) {
      return indices.filter(isWanted).map((k) => {
        const start = windows.starts[k];
        const toNext = (windows.starts[k + 1] ?? start) - start;
        return { start, end: start + clamp(toNext, windows.duration, windows.reach) };
      });
    }

    function byClass({ names, codes }, colorOf) {
      return names.map((name, index) => {
        const spans = windowsWhere((k) => codes[k] === index + 1);
        return blocks(scene, spans, colorOf(name, index));
      });
    }

    const lanes = [];
    function add(title, traces) {
      const laneAxis = { range: [-0.15, 1.15], showticklabels: false };
      lanes.push({ title, height: HEIGHT, gapAbove: 1, axis: laneAxis, traces });
    }

    if (marks.seizures.length || marks.doubts.length) {
      add("Seizures", [
        blocks(scene, marks.doubts, COLORS.possible),
        blocks(scene, marks.seizures, scene.colors.seizure),
      ]);
    }
    if (marks.corrections.length) {
      add("Corrections", [blocks(scene, marks.corrections, COLORS.correction)]);
    }
    for (const { task, spans } of marks.alarms) {
      const trueAlarms = spans.filter((span) => span.true);
      const falseAlarms = spans.filter((span) => !span.true);
      add(task === "detection" ? "Detections" : "Warnings", [
        blocks(scene, falseAlarms, COLORS.falseAlarm),
        blocks(scene, trueAlarms, COLORS.trueAlarm),
      ]);
    }
    if (windows.state.names.length) {
      add("State", byClass(windows.state, (_, index) => windows.colors[index]).reverse());
    }
    if (windows.sleep) add("Sleep", byClass(windows.sleep, stageColor));
    if (windows.reason.names.length) {
      const dropped = windowsWhere((k) => windows.reason.codes[k] > 0);
      add("Dropped", [blocks(scene, dropped, COLORS.dropped)]);
    }
    const evenFiles = axis.files.filter((_, k) => k % 2 === 0);
    const oddFiles = axis.files.filter((_, k) => k % 2 === 1);
    add("Files", [blocks(scene, evenFiles, "#aeb4ba"), blocks(scene, oddFiles, "#d5d8dc")]);
    return lanes;
  }

  Object.assign(timeline, { COLORS, blocks, stageColor, strips });
})();
