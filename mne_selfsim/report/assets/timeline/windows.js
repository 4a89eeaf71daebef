// The windows of one length, decoded. They are in time order, and `k` is an index into them.
selfsim.timeline.openWindows = (packed, axis) => {
  const { decode, range } = selfsim;
  const times = decode(packed.time);
  const starts = times.map(axis.placeOf);
  const half = packed.duration / 2;

  // A name for each window. Code 0 is none.
  function classes({ names, codes }) {
    const decoded = decode(codes);
    return { names, codes: decoded, nameOf: (k) => names[decoded[k] - 1] };
  }
  const file = classes(packed.file);

  function firstStartingAfter(place) {
    let low = 0;
    let high = starts.length;
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (starts[middle] <= place) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  const centreOf = (k) => starts[k] + half;
  const firstCentredAfter = (place) => firstStartingAfter(place - half);

  function nearest(place) {
    const next = firstCentredAfter(place);
    if (next === 0) return 0;
    if (next === starts.length) return next - 1;
    return centreOf(next) - place < place - centreOf(next - 1) ? next : next - 1;
  }

  function inView([start, end]) {
    const first = Math.max(firstStartingAfter(start - packed.reach) - 1, 0);
    const stop = Math.min(firstStartingAfter(end) + 1, starts.length);
    return range(stop - first, (k) => first + k);
  }

  return {
    ...packed,
    times,
    starts,
    rows: decode(packed.row), // their positions in the result
    state: classes(packed.state),
    reason: classes(packed.reason),
    sleep: packed.sleep && classes(packed.sleep),
    gaps: packed.gaps.map(axis.placed),
    valuesOf: selfsim.memoize(selfsim.unpack),
    fileOf: (k) => axis.files[file.codes[k] - 1],
    centreOf,
    firstCentredAfter,
    inView,
    nearest,
  };
};
