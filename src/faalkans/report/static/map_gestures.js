// Turns the mouse, fingers and keys on the map into its actions: pan, zoom, pick, fit and close.
"use strict";

function listenToGestures(canvas, map) {
  const CLICK_WITHIN = 6, KEY_STEP = 60;
  const pointers = new Map();
  let travelled = 0;

  function placeOf(event) {
    const frame = canvas.getBoundingClientRect();
    return [event.clientX - frame.left, event.clientY - frame.top];
  }

  // The middle of the fingers, and how far they are apart.
  function grip() {
    const [first, second = first] = pointers.values();
    const span = Math.hypot(first[0] - second[0], first[1] - second[1]);
    return { left: (first[0] + second[0]) / 2, top: (first[1] + second[1]) / 2, span };
  }

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, placeOf(event));
    travelled = pointers.size > 1 ? Infinity : 0;
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return;
    const before = grip();
    pointers.set(event.pointerId, placeOf(event));
    const now = grip();
    travelled += Math.hypot(now.left - before.left, now.top - before.top);
    map.pan(now.left - before.left, now.top - before.top);
    if (before.span && now.span) map.zoom(now.span / before.span, now.left, now.top);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < CLICK_WITHIN) map.pick(...placeOf(event));
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("dblclick", (event) => map.zoom(2, ...placeOf(event)));

  // Someone who scrolls through the page must not get stuck on the map.
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && document.activeElement !== canvas) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 40 : 1);
    map.zoom(2 ** (-Math.min(Math.max(pixels, -200), 200) / 200), ...placeOf(event));
  }, { passive: false });

  const keys = {
    ArrowLeft: () => map.pan(KEY_STEP, 0),
    ArrowRight: () => map.pan(-KEY_STEP, 0),
    ArrowUp: () => map.pan(0, KEY_STEP),
    ArrowDown: () => map.pan(0, -KEY_STEP),
    "+": map.closer,
    "=": map.closer,
    "-": map.farther,
    0: map.fit,
    Enter: map.pickMiddle,
    Escape: map.close,
  };
  canvas.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
}
