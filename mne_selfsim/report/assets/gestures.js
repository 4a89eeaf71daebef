// Taps and sideways drags on a plot, with a mouse or a finger alike. plotly.js's own would
// keep a finger from scrolling the page. Positions are in pixels from the plot's left edge.
selfsim.followGestures = (surface, { onTap, onDrag, onShiftDrag }) => {
  const SHORTEST_DRAG = 6; // pixels
  const band = selfsim.element("div", "", { className: "band" });
  let gesture = null;

  const positionOf = (event) => event.clientX - surface.getBoundingClientRect().left;

  function finish() {
    gesture = null;
    band.remove();
  }

  surface.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    const x = positionOf(event);
    gesture = { start: x, last: x, isDrag: false, isShifted: event.shiftKey && onShiftDrag };
  });

  surface.addEventListener("pointermove", (event) => {
    if (!event.buttons) finish(); // it was released outside the plot
    if (!gesture) return;
    const x = positionOf(event);
    if (!gesture.isDrag && Math.abs(x - gesture.start) < SHORTEST_DRAG) return;
    gesture.isDrag = true;
    surface.setPointerCapture(event.pointerId);
    if (gesture.isShifted) {
      onShiftDrag(x - gesture.last);
    } else {
      band.style.left = `${Math.min(x, gesture.start)}px`;
      band.style.width = `${Math.abs(x - gesture.start)}px`;
      surface.append(band);
    }
    gesture.last = x;
  });

  surface.addEventListener("pointerup", (event) => {
    if (!gesture) return;
    const { start, last, isDrag, isShifted } = gesture;
    finish();
    if (!isDrag) onTap?.(event);
    else if (!isShifted) onDrag(Math.min(start, last), Math.max(start, last));
  });

  surface.addEventListener("pointercancel", finish);
};
