// What is known at a spot of the timeline. A spot is a place, with the index `k` of the
// window there (or null), and the row of the heat map that is pointed at (or null).
(() => {
  const { timeline } = selfsim;

  const covers = (span, place) => span.start <= place && place <= span.end;
  const rounded = (seconds) => Number(seconds.toFixed(1));

  // The file and the time of a spot: those of its window's start, if it has a window.
  function locate({ axis, windows }, { place, k }) {
    if (k !== null) return { file: windows.fileOf(k), time: windows.times[k] };
    return { file: axis.files.find((file) => covers(file, place)), time: axis.timeAt(place) };
  }

  function whereFacts(scene, spot) {
    const { axis, marks, windows } = scene;
    const { file, time } = locate(scene, spot);
    let inFile = "none: a gap";
    if (file) {
      const onset = time - file.time;
      const end = spot.k === null ? "" : `–${rounded(onset + windows.duration)}`;
      inFile = `${file.file}, ${rounded(onset)}${end} s`;
    }
    const lastFile = file ?? axis.files.findLast((other) => other.start <= spot.place);
    const facts = [
      ["File", inFile],
      ["Time of day", axis.describeTime(time, lastFile)],
    ];
    const isHere = (span) => covers(span, spot.place);
    const seizure = marks.seizures.findIndex(isHere);
    if (seizure >= 0) facts.push(["Seizure", seizure + 1]);
    if (marks.doubts.some(isHere)) facts.push(["Seizure", "possible"]);
    for (const { action } of marks.corrections.filter(isHere)) facts.push(["Correction", action]);
    for (const { task, spans } of marks.alarms) {
      const alarm = spans.find(isHere);
      if (alarm) facts.push(["Alarm", `${alarm.true ? "true" : "false"} ${task}`]);
    }
    return facts;
  }

  function windowFacts({ windows, measure, component }, { k, mapRow }) {
    function valueText(packed, row, unit = "") {
      const value = windows.valuesOf(packed)[row][k];
      if (Number.isNaN(value)) return undefined;
      if (packed.type === "int8") return `≈ ${Number(value.toPrecision(2))} ${unit}`;
      return `${Number(value.toPrecision(3))} ${unit}`;
    }
    const meanName = ({ label, ticks }) => (ticks.length > 1 ? `Mean ${label}` : label);

    const facts = [
      ["Window", windows.rows[k]],
      ["State", windows.state.nameOf(k) ?? "unlabelled"],
      ["Sleep", windows.sleep?.nameOf(k)],
      ["Dropped", windows.reason.nameOf(k)],
    ];
    for (const other of windows.measures) facts.push([meanName(other), valueText(other.mean, 0)]);
    const row = mapRow ?? component;
    if (row !== null) facts.push([measure.names[row], valueText(measure.values, row)]);
    const { second } = measure;
    if (second) facts.push([`${meanName(measure)}, ${second.band}`, valueText(second.mean, 0)]);
    if (second?.values && row !== null) {
      facts.push([`${measure.names[row]}, ${second.band}`, valueText(second.values, row)]);
    }
    for (const { name, unit, values } of windows.covariates) {
      facts.push([name, valueText(values, 0, unit)]);
    }
    return facts.filter(([, text]) => text !== undefined);
  }

  // Pairs of a name and a value.
  function describe(scene, spot) {
    const ofWindow = spot.k === null ? [["Window", "none"]] : windowFacts(scene, spot);
    return [...whereFacts(scene, spot), ...ofWindow];
  }

  // The spot at a point of the plot, in pixels. Null if the point is beside the lanes.
  function spotAt(scene, lanes, x, y) {
    const { windows, measure, perPixel } = scene;
    if (x < scene.left || x > scene.left + scene.pixels) return null;
    const place = scene.view[0] + (x - scene.left) * perPixel;
    const nearest = windows.nearest(place);
    const reach = Math.max(windows.reach / 2, 3 * perPixel);
    const k = Math.abs(windows.centreOf(nearest) - place) <= reach ? nearest : null;
    const map = lanes.find((lane) => lane.isMap && y >= lane.top && y < lane.top + lane.height);
    let mapRow = null;
    if (map) {
      const fromTop = Math.floor(((y - map.top) / map.height) * measure.names.length);
      mapRow = measure.downward ? fromTop : measure.names.length - 1 - fromTop;
    }
    return { place, k, mapRow };
  }

  // Show the facts beside the cursor, on the side that has room.
  function showReadout(stage, facts, x, y) {
    const readout = stage.querySelector(".readout");
    const cursor = stage.querySelector(".cursor");
    readout.replaceChildren();
    for (const [name, text] of facts) {
      readout.append(selfsim.element("span", name), selfsim.element("b", text));
    }
    readout.hidden = false;
    cursor.hidden = false;
    const fitsRight = x + 16 + readout.offsetWidth < stage.clientWidth;
    const left = fitsRight ? x + 16 : x - 16 - readout.offsetWidth;
    const lowest = stage.clientHeight - readout.offsetHeight;
    readout.style.left = `${Math.max(left, 0)}px`;
    readout.style.top = `${selfsim.clamp(y - 20, 0, lowest)}px`;
    cursor.style.left = `${x}px`;
  }

  function hideReadout(stage) {
    stage.querySelector(".readout").hidden = true;
    stage.querySelector(".cursor").hidden = true;
  }

  Object.assign(timeline, { describe, hideReadout, locate, showReadout, spotAt });
})();
