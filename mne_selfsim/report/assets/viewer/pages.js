// With the viewer's server behind the page, any stretch of the recordings can be shown.
(() => {
  const { eeg, element } = selfsim;
  const WINDOW_COLOR = "#0072b2";

  // Ask the server. A refusal or a lost connection becomes an error that the reader can read.
  eeg.ask = async (address, options) => {
    let response;
    try {
      response = await fetch(address, options);
    } catch {
      throw new Error("The viewer does not answer. Start it again, and open its new address.");
    }
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  };

  eeg.makeViewer = (display, excerpts) => {
    const { root } = display;
    const sheet = element("div", "", { className: "excerpt live", hidden: true });
    root.querySelector(".desk").append(sheet);
    root.querySelector(".of-file").remove();
    const source = { open, onTurn, onSpan, onDrag: (from, to) => tools.select(from, to) };
    const tools = eeg.makeCorrectionTools(root, () => display.shade(shading()));
    let page = null; // the server's last answer
    let length = null; // of the windows that the charts describe
    let nRequests = 0;

    function shading() {
      if (sheet.hidden) return [];
      const spans = tools.spansOf(page);
      if (page.window) spans.unshift({ ...page.window, color: WINDOW_COLOR });
      return spans;
    }

    // Return false if a later request has overtaken this one.
    async function load(where, reason = "") {
      const number = ++nRequests;
      const query = new URLSearchParams({ ...where, length, span: display.span() });
      const answer = await eeg.ask(`eeg?${query}`);
      if (number !== nRequests) return false;
      page = answer;
      selfsim.unmount(sheet);
      sheet.innerHTML = page.html;
      sheet.querySelector(".caption").append(reason);
      sheet.hidden = false;
      selfsim.mount(sheet);
      tools.follow(page);
      const more = { hasEarlier: Boolean(page.earlier), hasLater: Boolean(page.later) };
      const { file, from, to } = page;
      display.show({ element: sheet, source, file, from, to, spans: shading(), ...more });
      return true;
    }

    const warning = (error) => element("p", error.message, { className: "warning" });

    function fail(error) {
      tools.follow(null);
      display.say(warning(error));
    }

    async function open(request) {
      const { label, file, onset, row } = request;
      const excerpt = label && root.querySelector(`.excerpt[data-label=${label}]`);
      const paper = excerpt?.querySelector(".paper");
      const { isDropped = request.isDropped, channels = [] } = paper ? selfsim.read(paper) : {};
      length = request.length;
      display.markButton(label);
      display.prepareFor({ isDropped, length });
      const where = row === null ? { file, moment: onset } : { window: row };
      if (channels.length) where.channels = channels.join();
      try {
        await load(where, excerpt?.querySelector(".why").textContent ?? "");
      } catch (error) {
        fail(error);
        if (excerpts.has(request)) excerpts.open(request);
      }
    }

    function onTurn(direction) {
      display.markButton(null);
      load(direction < 0 ? page.earlier : page.later).catch(fail);
    }

    function onSpan() {
      load({ file: page.file, centre: (page.from + page.to) / 2 }).catch(fail);
    }

    // The first excerpt is replaced by its live page, so that the tools are there at once.
    const [first] = selfsim.read(root.closest(".report").querySelector(".timeline")).excerpts;
    if (first) open({ ...first, length: selfsim.read(root).duration });
    else display.say(element("p", "Click a window in the timeline to see its EEG."));
    return source;
  };
})();
