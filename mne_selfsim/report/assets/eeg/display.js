// The desk on which one sheet of EEG lies, with the gain, the low cut and the page's length.
// A source puts the sheets there: the file's excerpts, or the viewer. Whichever did so last
// answers to onTurn(direction), onSpan() and onDrag(from, to).
selfsim.eeg.makeDisplay = (root) => {
  const { announce, eeg, read } = selfsim;
  const USUAL_LOW_CUT = 0.5; // Hz
  const channels = read(root);
  const desk = root.querySelector(".desk");
  const notice = root.querySelector(".notice");
  const spanMenu = root.querySelector("[name=span]");
  const lowCutMenu = root.querySelector("[name=lowcut]");
  const hasGestures = new WeakSet();

  let shown = null; // { element, source, file, from, to, spans }
  let gainSteps = 0;
  let usualStep = null;
  let chosenLowCut = USUAL_LOW_CUT;
  let chosenSpan = innerWidth < 600 ? 5 : 20;
  spanMenu.value = chosenSpan;
  lowCutMenu.value = chosenLowCut;

  // The distance between traces that suits some rows, as a position in 1, 2, 5, 10, 20…
  function stepFor(rows, room) {
    const sizes = rows.map((row) => row.map(Math.abs).sort()[Math.floor(0.95 * row.length)] || 0);
    sizes.sort((a, b) => a - b);
    return Math.round(3 * Math.log10(room * sizes[Math.floor(sizes.length / 2)]));
  }

  function spacingAt(step) {
    const power = Math.floor(step / 3);
    return Number(([1, 2, 5][step - 3 * power] * 10 ** power).toPrecision(1));
  }

  // Sheets share the gain of a typical one, so that their sizes compare, unless the traces
  // would tangle.
  function gainFor(rows, sheet) {
    if (usualStep === null) {
      const sheets = [...root.querySelectorAll(".paper")].map(read);
      const typical = sheets.findLast((other) => other.isTypical) ?? sheet;
      usualStep = stepFor(eeg.filtered(typical, USUAL_LOW_CUT), 3.5);
    }
    const fitting = Math.max(usualStep, stepFor(rows, 2.2));
    const step = Number.isFinite(fitting) ? fitting : 6; // flat traces fit any
    return { spacing: spacingAt(step - gainSteps), isLowered: fitting - gainSteps > usualStep };
  }

  function draw() {
    const paper = shown?.element.querySelector(".paper");
    if (!paper?.clientWidth) return;
    const sheet = read(paper);
    const rows = eeg.filtered(sheet, Number(lowCutMenu.value));
    eeg.drawPaper(paper, rows, channels, sheet, { ...shown, ...gainFor(rows, sheet) });
    if (!hasGestures.has(paper)) {
      hasGestures.add(paper);
      selfsim.followGestures(paper, {
        onDrag: (from, to) =>
          shown.source.onDrag(eeg.secondAt(paper, from, shown), eeg.secondAt(paper, to, shown)),
      });
    }
  }

  function arrange(element) {
    const hasTraces = Boolean(element?.querySelector(".paper"));
    for (const excerpt of root.querySelectorAll(".excerpt")) excerpt.hidden = excerpt !== element;
    root.querySelector(".display").hidden = !hasTraces;
    root.querySelector(".legend").hidden = !hasTraces;
    notice.hidden = element !== null;
  }

  function show(page) {
    shown = page;
    arrange(page.element);
    root.querySelector("[data-turn='-1']").disabled = !page.hasEarlier;
    root.querySelector("[data-turn='1']").disabled = !page.hasLater;
    draw();
    selfsim.refresh();
    announce(root, "eeg-shown", { file: page.file, from: page.from, to: page.to });
  }

  // Take any sheet away, so that it is not mistaken for what was asked for.
  function say(...nodes) {
    shown = null;
    arrange(null);
    notice.replaceChildren(...nodes);
    announce(root, "eeg-shown", null);
  }

  // A dropped window's fault may be anywhere in it, and a filter would hide a plateau.
  function prepareFor({ isDropped, length }) {
    const spans = [...spanMenu.options].map((option) => Number(option.value));
    const whole = spans.find((span) => span >= length) ?? spans.at(-1);
    spanMenu.value = isDropped ? Math.max(whole, chosenSpan) : chosenSpan;
    lowCutMenu.value = isDropped ? 0 : chosenLowCut;
  }

  function markButton(label) {
    for (const button of root.querySelectorAll("button[data-excerpt]")) {
      button.ariaPressed = button.dataset.excerpt === label;
    }
  }

  function shade(spans) {
    if (!shown) return;
    shown.spans = spans;
    draw();
  }

  root.addEventListener("click", ({ target }) => {
    const { turn, gain } = target.dataset;
    if (turn) shown.source.onTurn(Number(turn));
    if (gain) {
      gainSteps += Number(gain);
      draw();
    }
    if (target.matches(".back")) {
      const stage = root.closest(".report").querySelector(".stage");
      stage.focus({ preventScroll: true });
      selfsim.scrollTo(stage.parentElement, "start");
    }
  });
  spanMenu.addEventListener("change", () => {
    chosenSpan = Number(spanMenu.value);
    shown.source.onSpan();
  });
  lowCutMenu.addEventListener("change", () => {
    chosenLowCut = Number(lowCutMenu.value);
    draw();
  });

  return {
    root,
    span: () => Number(spanMenu.value),
    scrollIntoView: () => selfsim.scrollTo(desk, shown ? "start" : "nearest"),
    draw,
    markButton,
    prepareFor,
    say,
    shade,
    show,
  };
};
