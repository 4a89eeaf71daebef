// The EEG that the file itself holds, and what to say where it holds none.
(() => {
  const { clamp, eeg, element, read } = selfsim;

  // The folder of this file as a shell would take it. The file itself holds no path.
  function resultsFolder() {
    if (location.protocol !== "file:") return "RESULTS";
    const folder = new URL(".", location.href).pathname.slice(0, -1);
    let path;
    try {
      path = decodeURIComponent(folder);
    } catch {
      return "RESULTS"; // its name is not UTF-8
    }
    if (location.host) return `"//${location.host}${path}"`;
    if (/^\/[A-Za-z]:/.test(path)) return `"${path.slice(1)}"`;
    return /^[\w/.-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
  }

  function explainMissing(report, { row, seizure, file, onset }) {
    let what = `${file} at ${onset.toFixed(1)} s`;
    if (row !== null) what = `window ${row} (${what})`;
    if (seizure) what = `seizure ${seizure} (${what})`;
    const lack = `This file holds no EEG of ${what}.`;
    if (report.hasAttribute("data-in-results")) {
      const advice = "To see any part of the recordings, and to correct their marks, run:";
      return [
        element("p", `${lack} ${advice}`),
        element("code", `mne-selfsim view ${resultsFolder()}`),
      ];
    }
    if (row === null) return [element("p", `${lack} Click a window to learn how to see its EEG.`)];
    const advice = "To see it, run this in Python, where inst is what was analysed:";
    return [
      element("p", `${lack} ${advice}`),
      element("code", `selfsim.plot_window(${row}, inst)`),
    ];
  }

  eeg.makeExcerpts = (display) => {
    const { root } = display;
    const report = root.closest(".report");
    const { duration } = read(root);
    const excerpts = read(report.querySelector(".timeline")).excerpts;
    const source = { open, has: (request) => Boolean(find(request)), onTurn, onSpan, onDrag };
    let current = null; // { element, file, start, end }: what the excerpt holds
    let page = null; // { from, to }: what of it is on show

    // The excerpt that was named, or that of a window, or that of an onset inside a window.
    function find({ label, row, file, onset, length }) {
      if (label) return excerpts.find((excerpt) => excerpt.label === label);
      if (row === null) return undefined;
      const isThisWindow = (excerpt) => excerpt.row === row && length === duration;
      const isOnsetInside = (excerpt) =>
        excerpt.row === null &&
        excerpt.file === file &&
        onset <= excerpt.onset &&
        excerpt.onset < onset + length;
      return excerpts.find(isThisWindow) ?? excerpts.find(isOnsetInside);
    }

    function turnTo(wantedFrom, wantedLength) {
      const { element: sheet, file, start, end } = current;
      const length = Math.min(wantedLength, end - start);
      const from = clamp(wantedFrom, start, end - length);
      page = { from, to: from + length };
      const more = { hasEarlier: from > start + 1e-6, hasLater: page.to < end - 1e-6 };
      display.show({ element: sheet, source, file, spans: [], ...page, ...more });
    }

    function open(request) {
      const excerpt = find(request);
      display.markButton(excerpt?.label);
      if (!excerpt) return display.say(...explainMissing(report, request));
      const sheet = root.querySelector(`.excerpt[data-label=${excerpt.label}]`);
      const paper = sheet.querySelector(".paper");
      if (!paper) return display.show({ element: sheet }); // it says why it has no traces
      const { samples, sfreq, start, onset, isDropped } = read(paper);
      const end = start + selfsim.decode(samples).length / samples.rows.length / sfreq;
      current = { element: sheet, file: excerpt.file, start, end };
      display.prepareFor({ isDropped, length: end - start });
      turnTo(onset === null ? start : onset - 0.3 * display.span(), display.span());
    }

    function onTurn(direction) {
      const length = page.to - page.from;
      turnTo(page.from + direction * length, length);
    }

    function onSpan() {
      turnTo((page.from + page.to - display.span()) / 2, display.span());
    }

    function onDrag(from, to) {
      if (to > from) turnTo(from, to - from);
    }

    if (excerpts.length) open({ label: excerpts[0].label });
    return source;
  };

  selfsim.widgets[".eeg"] = (root) => {
    const display = eeg.makeDisplay(root);
    const excerpts = eeg.makeExcerpts(display);
    const source = eeg.makeViewer ? eeg.makeViewer(display, excerpts) : excerpts;
    selfsim.listen(root, "eeg-wanted", async (request) => {
      root.closest("details").open = true;
      await source.open(request);
      display.scrollIntoView();
    });
    return display.draw;
  };
})();
