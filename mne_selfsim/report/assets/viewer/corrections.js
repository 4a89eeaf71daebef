// The viewer's tools for correcting the marks. The server saves each change at once, and
// answers with the new state of the page.
selfsim.eeg.makeCorrectionTools = (root, redraw) => {
  const { announce, eeg } = selfsim;
  const NEAR = 300; // seconds from the page, within which a seizure can be edited
  const MOST_NEAR = 2; // seizures; more rows would push the EEG off the screen
  const COLORS = { seizure: "#a11d21", rejected: "#777777", bad: "#7b3fa0", selection: "#007a5a" };
  const tools = document.querySelector("template.tools").content.firstElementChild;
  const fromField = tools.querySelector("[name=from]");
  const toField = tools.querySelector("[name=to]");
  const outcome = tools.querySelector(".outcome");
  const edits = tools.querySelector(".edits");
  const madeFrom = document.querySelector("template.tools").dataset.results;
  root.querySelector(".display").after(tools);
  root.querySelector(".desk").after(edits);

  let page = null;
  let marks = []; // seizures and bad spans, each with its time on the timeline
  let isSelected = false; // whether the reader chose the span, or it is only the default
  let isSaving = false;

  function setFields(from, to) {
    fromField.value = Number(from.toFixed(6));
    toField.value = Number(to.toFixed(6));
  }

  function select(from, to) {
    setFields(Number(from.toFixed(2)), Number(to.toFixed(2)));
    isSelected = true;
    redraw();
  }

  // Seconds from the page to a seizure. Files at an unknown distance only seem to be near.
  function distanceOf({ dataset }) {
    if (!page || Number(dataset.clock) !== page.clock) return Number.MAX_VALUE;
    const from = Number(dataset.time) - page.fileTime;
    const to = from + Number(dataset.duration);
    return Math.max(page.from - to, from - page.to, 0);
  }

  function showNearSeizures() {
    const rows = [...tools.querySelectorAll("[data-time]")];
    rows.sort((a, b) => distanceOf(a) - distanceOf(b));
    rows.forEach((row, place) => {
      const distance = distanceOf(row);
      row.hidden = distance > NEAR || (distance > 0 && place >= MOST_NEAR);
    });
  }

  // A selection is kept from page to page of a file, since it may be longer than one.
  function follow(newPage) {
    const isSameFile = newPage && newPage.file === page?.file;
    page = newPage;
    tools.querySelector(".marking").hidden = !page;
    if (page && !(isSelected && isSameFile && !page.isJump)) {
      const { from, to } = page.window ?? page;
      setFields(from, to);
      isSelected = false;
    }
    showNearSeizures();
  }

  // What to shade on a page, in seconds of its file.
  function spansOf({ fileTime, clock }) {
    const onThisClock = marks.filter((mark) => mark.clock === clock);
    const spans = onThisClock.map(({ time, duration, kind, name }) => ({
      from: time - fileTime,
      to: time - fileTime + duration,
      color: COLORS[kind],
      name,
    }));
    if (isSelected) {
      const [from, to] = [fromField.valueAsNumber, toField.valueAsNumber];
      spans.push({ from, to, color: COLORS.selection, name: "selected" });
    }
    return spans;
  }

  function adopt(state) {
    marks = state.marks;
    document.querySelector(".status").outerHTML = state.status;
    document.querySelector(".status .renewed").hidden = state.results === madeFrom;
    // It stays at the top, so what is scrolled to must stop beneath it.
    const { offsetHeight } = document.querySelector(".status");
    document.body.style.setProperty("--status-height", `${offsetHeight}px`);
    tools.querySelector(".seizures").innerHTML = state.seizures;
    const wasOpen = edits.querySelector("details[open]");
    edits.innerHTML = state.edits;
    if (wasOpen) edits.querySelector("details")?.setAttribute("open", "");
    tools.querySelector("[data-edit=undo]").disabled = !state.canUndo;
    showNearSeizures();
    announce(root, "corrections", state.corrections);
    redraw();
  }

  function report(text, isError) {
    outcome.textContent = text;
    outcome.classList.toggle("warning", isError);
  }

  async function save({ edit, target }) {
    const span = { file: page?.file, from: fromField.valueAsNumber, to: toField.valueAsNumber };
    const state = await eeg.ask("corrections", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ edit, target: target && JSON.parse(target), ...span }),
    });
    isSelected = false;
    adopt(state);
    report(state.message, false);
    // The status may have appeared, over the buttons.
    const desk = root.querySelector(".desk");
    const covered = document.querySelector(".status").getBoundingClientRect().bottom;
    if (desk.getBoundingClientRect().top < covered && edit !== "remove") {
      selfsim.scrollTo(desk, "start");
    }
  }

  root.addEventListener("click", async ({ target, detail: nClicks }) => {
    // The page moves after a click, so the second of a double click may land on any button.
    if (!target.dataset.edit || isSaving || nClicks > 1) return;
    isSaving = true;
    try {
      await save(target.dataset);
    } catch (error) {
      report(`Nothing was saved. ${error.message}`, true);
    }
    isSaving = false;
  });
  tools.addEventListener("input", () => {
    isSelected = true;
    redraw();
  });

  // The table may have been edited by hand, or the analysis run again, in another window.
  function refresh() {
    eeg.ask("corrections").then(adopt, (error) => report(error.message, true));
  }
  addEventListener("focus", refresh);
  refresh();
  return { follow, select, spansOf };
};
