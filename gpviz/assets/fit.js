// A lesson's text beside a plot. The function that this returns is to be called when it has changed.
const SMALLEST_ZOOM = 0.86
const onAPhone = matchMedia("(max-width: 700px), (max-height: 500px)")

// `columnOf` gives the element that scrolls if the text, the controls and the buttons are too tall.
function keepReadable(text, columnOf) {
  const watcher = new ResizeObserver(() => requestAnimationFrame(arrange)), watched = new WeakSet()
  let shown = "", isReading = false
  for (const type of ["pointerdown", "wheel", "keydown"]) text.addEventListener(type, () => (isReading = true), { passive: true })

  function arrange() {
    const column = columnOf()
    if (!column) return
    for (const one of [column, ...column.children]) if (!watched.has(one)) watched.add(one), watcher.observe(one)
    text.style.zoom = ""
    let zoom = Number(getComputedStyle(text).zoom)
    while (!onAPhone.matches && column.scrollHeight > column.clientHeight && zoom > SMALLEST_ZOOM) text.style.zoom = zoom -= 0.03
    // Where the text scrolls, a step starts at its top, or at its answer.
    const answer = text.querySelector(".feedback:not(:empty), .answer:not(:empty)")
    if (!isReading) text.scrollTop = answer ? answer.offsetTop - 6 : 0
  }
  watcher.observe(text)
  return () => {
    const words = [".text", ".feedback", ".answer"].map((part) => text.querySelector(part)?.textContent).join()
    isReading &&= words === shown
    shown = words
    arrange()
  }
}
