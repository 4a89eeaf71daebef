// The timeline's controls: the menus, zooming and panning, and asking for a window's EEG.
selfsim.widgets[".timeline"] = (root) => {
  const { announce, clamp, element, listen, timeline } = selfsim;
  const data = selfsim.read(root);
  const report = root.closest(".report");
  const stage = root.querySelector(".stage");
  const canvas = root.querySelector(".lanes");
  const menu = (name) => root.querySelector(`select[name=${name}]`);

  const axis = timeline.makeAxis(data);
  const wholeWidth = axis.whole[1] - axis.whole[0];
  const windowsOf = selfsim.memoize((packed) => timeline.openWindows(packed, axis));
  const marks = {
    seizures: data.seizures.map(axis.placed),
    doubts: data.doubts.map(axis.placed),
    excerpts: data.excerpts.map(axis.placed),
    alarms: data.alarms.map(({ task, spans }) => ({ task, spans: spans.map(axis.placed) })),
    corrections: [], // the viewer announces them
  };

  let view = axis.whole;
  let lanes = [];
  let isDrawPending = false;
  let spot = null; // where the readout was last
  let shownEeg = null; // the span whose EEG is on show

  const chosenWindows = () => windowsOf(data.lengths[menu("length").selectedIndex]);
  const chosenMeasure = () => chosenWindows().measures[menu("measure").selectedIndex];

  // All that drawing needs to know.
  function currentScene() {
    const windows = chosenWindows();
    const isNarrow = canvas.clientWidth < 600;
    const left = isNarrow ? 90 : 110;
    const right = 10;
    const pixels = canvas.clientWidth - left - right;
    const choice = menu("component").selectedIndex; // the first is the mean
    return {
      axis,
      marks,
      colors: data.colors,
      windows,
      measure: chosenMeasure(),
      component: choice > 0 ? choice - 1 : null,
      view,
      isNarrow,
      left,
      right,
      pixels,
      perPixel: (view[1] - view[0]) / pixels,
    };
  }

  const pixelOf = (scene, place) => scene.left + (place - view[0]) / scene.perPixel;
  const placeAt = (scene, x) => view[0] + (x - scene.left) * scene.perPixel;

  function draw() {
    isDrawPending = false;
    const scene = currentScene();
    lanes = timeline.drawLanes(canvas, { ...scene, indices: scene.windows.inView(view) });
    timeline.drawPins(root.querySelector(".pins"), scene);
    markShownEeg();
  }

  function markShownEeg() {
    const marker = root.querySelector(".chosen");
    marker.hidden = !shownEeg || shownEeg.end < view[0] || shownEeg.start > view[1];
    if (marker.hidden) return;
    const scene = currentScene();
    const start = pixelOf(scene, Math.max(shownEeg.start, view[0]));
    marker.style.left = `${start}px`;
    marker.style.width = `${pixelOf(scene, Math.min(shownEeg.end, view[1])) - start}px`;
  }

  // The menus

  function fillMenu(name, texts, fallback) {
    const wanted = menu(name).selectedOptions[0]?.textContent ?? fallback;
    menu(name).replaceChildren(...texts.map((text) => element("option", text)));
    menu(name).selectedIndex = Math.max(texts.indexOf(wanted), 0);
  }

  function followMenus() {
    const windows = chosenWindows();
    const measureNames = windows.measures.map(({ name }) => name);
    fillMenu("measure", measureNames, windows.leading);
    const { names } = chosenMeasure();
    fillMenu("component", names.length > 1 ? ["mean", ...names] : ["mean"]);
    menu("component").parentElement.hidden = names.length < 2;
    const length = menu("length").selectedIndex;
    report.querySelectorAll(".answers").forEach((grid, index) => {
      grid.hidden = index !== length;
    });
    report.querySelector(".other-length").hidden = length === 0;
    timeline.drawKeys(root.querySelector(".keys"), currentScene());
    spot = null;
  }

  root.addEventListener("change", () => {
    followMenus();
    setView(...view);
  });
  // After Back, a browser may restore a menu without any event.
  addEventListener("pageshow", () => {
    const grid = report.querySelectorAll(".answers")[menu("length").selectedIndex];
    if (grid.hidden) root.dispatchEvent(new Event("change"));
  });

  // Zooming and panning

  function setView(start, end) {
    const width = clamp(end - start, Math.min(chosenWindows().duration, wholeWidth), wholeWidth);
    const first = clamp((start + end - width) / 2, axis.whole[0], axis.whole[1] - width);
    view = [first, first + width];
    timeline.hideReadout(stage);
    if (!isDrawPending) requestAnimationFrame(draw);
    isDrawPending = true;
  }

  function zoom(factor, about = middleOfInterest()) {
    const least = Math.min(chosenWindows().duration / (view[1] - view[0]), 1);
    const scale = Math.max(factor, least);
    setView(about + (view[0] - about) * scale, about + (view[1] - about) * scale);
  }

  function pan(share) {
    const shift = share * (view[1] - view[0]);
    setView(view[0] + shift, view[1] + shift);
  }

  const isInView = (place) => view[0] <= place && place <= view[1];

  function middleOfInterest() {
    const isReading = spot && document.activeElement === stage && isInView(spot.place);
    return isReading ? spot.place : (view[0] + view[1]) / 2;
  }

  const MOVES = {
    left: () => pan(-0.4),
    right: () => pan(0.4),
    in: () => zoom(0.4),
    out: () => zoom(2.5),
    all: () => setView(...axis.whole),
  };

  // A plain turn of the wheel is left to the page. A pinch arrives as Ctrl and the wheel.
  function onWheel(event) {
    const scene = currentScene();
    const unit = event.deltaMode ? 30 : 1;
    if (event.ctrlKey || event.metaKey) {
      const about = placeAt(scene, event.clientX - stage.getBoundingClientRect().left);
      zoom(Math.exp(clamp(event.deltaY * unit, -400, 400) / 300), clamp(about, ...view));
    } else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      pan((event.deltaX * unit) / scene.pixels);
    } else {
      return;
    }
    event.preventDefault();
  }
  stage.addEventListener("wheel", onWheel, { passive: false });

  // Asking for EEG

  function askForSpot() {
    const scene = currentScene();
    const { windows } = scene;
    const { file, time } = timeline.locate(scene, spot);
    if (!file) return;
    const row = spot.k === null ? null : windows.rows[spot.k];
    const request = { file: file.file, onset: time - file.time, row, length: windows.duration };
    const isDropped = spot.k !== null && windows.reason.codes[spot.k] > 0;
    announce(root, "eeg-wanted", { ...request, isDropped });
  }

  function askForExcerpt(label) {
    const { file, onset, row } = marks.excerpts.find((excerpt) => excerpt.label === label);
    const length = data.lengths[0].duration;
    announce(root, "eeg-wanted", { label, file, onset, row, length });
  }

  function goToSeizure(number) {
    const { start, end, file, onset } = marks.seizures[number - 1];
    const length = chosenWindows().duration;
    const margin = Math.min(Math.max(12 * length, end - start), wholeWidth / 8);
    setView(start - 2 * margin, end + margin);
    const request = { label: `S${number}`, seizure: number, file, onset, row: null, length };
    announce(root, "eeg-wanted", request);
  }

  // The EEG has buttons for the excerpts too.
  report.addEventListener("click", ({ target }) => {
    const { move, seizure, excerpt } = target.closest("button")?.dataset ?? {};
    if (move) MOVES[move]();
    if (seizure) goToSeizure(Number(seizure));
    if (excerpt) askForExcerpt(excerpt);
  });

  listen(root, "eeg-shown", (page) => {
    const file = axis.files.find((candidate) => candidate.file === page?.file);
    shownEeg = file && axis.placed({ time: file.time + page.from, duration: page.to - page.from });
    markShownEeg();
  });

  listen(root, "corrections", (spans) => {
    marks.corrections = spans.map(axis.placed);
    setView(...view);
  });

  // The pointer

  function pointAt(event) {
    const box = stage.getBoundingClientRect();
    const x = event.clientX - box.left;
    const y = event.clientY - box.top;
    const scene = currentScene();
    spot = timeline.spotAt(scene, lanes, x, y);
    if (spot) timeline.showReadout(stage, timeline.describe(scene, spot), x, y);
    else timeline.hideReadout(stage);
  }

  // A finger cannot hover, so its first tap reads a window, and the next asks for its EEG.
  function onTap(event) {
    if (event.pointerType !== "touch") {
      pointAt(event);
      if (spot) askForSpot();
      return;
    }
    const cursor = stage.querySelector(".cursor");
    const distance = Math.abs(event.clientX - cursor.getBoundingClientRect().left);
    if (spot && !cursor.hidden && distance < 16) askForSpot();
    else pointAt(event);
  }

  selfsim.followGestures(stage, {
    onTap,
    onDrag: (from, to) => setView(placeAt(currentScene(), from), placeAt(currentScene(), to)),
    onShiftDrag: (distance) => pan(-distance / currentScene().pixels),
  });
  stage.addEventListener("pointermove", (event) => {
    if (event.pointerType === "touch") return;
    if (event.buttons) timeline.hideReadout(stage);
    else pointAt(event);
  });
  stage.addEventListener("pointerleave", (event) => {
    if (event.pointerType !== "touch") timeline.hideReadout(stage);
  });
  stage.addEventListener("blur", () => timeline.hideReadout(stage));

  // The keyboard

  function readWindow(wanted) {
    const windows = chosenWindows();
    const k = clamp(wanted, 0, windows.starts.length - 1);
    const place = windows.centreOf(k);
    const half = (view[1] - view[0]) / 2;
    if (!isInView(place)) setView(place - half, place + half);
    spot = { place, k, mapRow: null };
    const scene = currentScene();
    timeline.showReadout(stage, timeline.describe(scene, spot), pixelOf(scene, place), 20);
    selfsim.scrollTo(stage.querySelector(".readout"), "nearest");
  }

  function step(windowsOn) {
    const hasWindow = spot && spot.k !== null && isInView(spot.place);
    readWindow(hasWindow ? spot.k + windowsOn : chosenWindows().nearest(middleOfInterest()));
  }

  const tenthOfView = () => Math.ceil(chosenWindows().inView(view).length / 10);
  const KEYS = {
    ArrowLeft: (event) => step(event.shiftKey ? -tenthOfView() : -1),
    ArrowRight: (event) => step(event.shiftKey ? tenthOfView() : 1),
    Home: () => readWindow(0),
    End: () => readWindow(Infinity),
    Enter: () => {
      step(0);
      askForSpot();
    },
    Escape: () => timeline.hideReadout(stage),
    "+": MOVES.in,
    "-": MOVES.out,
    0: MOVES.all,
  };
  stage.addEventListener("keydown", (event) => {
    if (!Object.hasOwn(KEYS, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    KEYS[event.key](event);
  });

  followMenus();
  return draw;
};
