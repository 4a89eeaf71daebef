// The timeline's axis. A gap that would crowd the EEG out is shortened, so positions on the
// axis are "places", which equal times only up to the first such gap.
selfsim.timeline.makeAxis = (data) => {
  const { clamp } = selfsim;
  const HOUR = 3600;
  const DAY = 86400;
  const TICKS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 14400, 21600, 43200];

  const { gaps } = data.lengths.reduce((a, b) => (b.duration < a.duration ? b : a));
  const missing = gaps.reduce((sum, gap) => sum + gap.duration, 0);
  const recorded = data.span[1] - data.span[0] - missing;
  const longGaps = gaps.filter((gap) => gap.duration > recorded / 10);
  const cutWidth = recorded * Math.min(0.05, 0.3 / longGaps.length);

  function placeOf(time) {
    let place = time;
    for (const gap of longGaps) {
      place -= clamp(time - gap.time, 0, gap.duration) * (1 - cutWidth / gap.duration);
    }
    return place;
  }

  // Give anything with a time and a duration its `start` and `end` on the axis.
  function placed(span) {
    return { ...span, start: placeOf(span.time), end: placeOf(span.time + span.duration) };
  }

  const cuts = longGaps.map(placed);
  const files = data.files.map((file) => placed({ ...file, time: file.start }));
  const whole = data.span.map(placeOf);

  function timeAt(place) {
    let time = place;
    for (const cut of cuts) {
      time += clamp(place - cut.start, 0, cutWidth) * (cut.duration / cutWidth - 1);
    }
    return time;
  }

  // What to add to a time for the seconds since the first midnight, or null if unknown.
  function sinceMidnight(file) {
    const first = files.find((other) => other.clock === file?.clock && other.timeOfDay !== null);
    if (!first) return null;
    const firstOffset = first.timeOfDay - first.time;
    if (file.timeOfDay === null) return firstOffset;
    const offset = file.timeOfDay - file.time; // differs after a change to summer time
    return offset + DAY * Math.round((firstOffset - offset) / DAY);
  }

  function hoursAndMinutes(seconds, withSeconds) {
    const parts = [seconds / HOUR, (seconds / 60) % 60];
    if (withSeconds) parts.push(seconds % 60);
    return parts.map((part) => String(Math.floor(part)).padStart(2, "0")).join(":");
  }

  const dayOf = (seconds) => Math.floor(seconds / DAY) + 1;
  const timeOfDay = (seconds, withSeconds) =>
    hoursAndMinutes(seconds - DAY * Math.floor(seconds / DAY), withSeconds);

  // Round times, counted with `offset` added, that lie in view and outside the cuts.
  function tickTimes(view, step, offset, leastRoom) {
    const edges = [view[0], ...cuts.flatMap((cut) => [cut.start, cut.end]), view[1]];
    const times = [];
    let lastPlace = -Infinity;
    for (let k = 0; k < edges.length; k += 2) {
      const start = timeAt(clamp(edges[k], ...view)) + offset;
      const end = timeAt(clamp(edges[k + 1], ...view)) + offset;
      if (start >= end) continue;
      for (let time = Math.ceil(start / step) * step; time <= end; time += step) {
        if (placeOf(time - offset) - lastPlace > leastRoom) {
          times.push(time);
          lastPlace = placeOf(time - offset);
        }
      }
    }
    return times;
  }

  // The axis for plotly.js: the time of day if it is known, or else the time from the start.
  function layout(view, perPixel) {
    const inView = files.filter((file) => file.start < view[1] && file.end > view[0]);
    const hasUnknownGaps = new Set(inView.map((file) => file.clock)).size > 1;
    const offset = hasUnknownGaps ? null : sinceMidnight(inView[0] ?? files[0]);
    const labelWidth = (perPixel > 0.6 ? 50 : 70) * perPixel; // wider, with seconds
    const step = TICKS.find((tick) => tick >= labelWidth) ?? DAY * Math.ceil(labelWidth / DAY);
    const times = tickTimes(view, step, offset ?? 0, 0.7 * labelWidth);
    const withSeconds = step < 60;
    const isLong = whole[1] - whole[0] > HOUR;

    function label(time, k) {
      if (offset === null) {
        return isLong ? hoursAndMinutes(Math.max(time, 0), withSeconds) : `${time} s`;
      }
      const isNewDay = k === 0 || dayOf(time) !== dayOf(times[k - 1]);
      return timeOfDay(time, withSeconds) + (isNewDay ? `\nday ${dayOf(time)}` : "");
    }

    let title = "";
    if (offset === null) {
      title = hasUnknownGaps ? "Files laid end to end: their gaps are unknown" : "From the start";
      if (isLong) title += withSeconds ? " (h:min:s)" : " (h:min)";
    }
    return {
      range: [...view],
      tickvals: times.map((time) => placeOf(time - (offset ?? 0))),
      ticktext: times.map(label),
      tickangle: 0,
      title: { text: title, standoff: 2, font: { size: 10 } },
    };
  }

  function describeTime(time, file) {
    const offset = sinceMidnight(file);
    if (offset === null) return "not known";
    return `${timeOfDay(time + offset, true)}, day ${dayOf(time + offset)}`;
  }

  return { cuts, files, whole, describeTime, layout, placed, placeOf, timeAt };
};
