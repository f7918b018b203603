// Clicks, taps and drags on a chart. A mouse's box, to zoom or to select, is left to Bokeh's tools.
const REACH = { mouse: 9, finger: 22 } // pixels
const STILL = { mouse: 3, finger: 8 } // a pointer that moves no further has tapped
const MOVE_EVERY_MS = 30

// `gesture()` gives what the server wants to hear of now, and `send` takes each report.
function watchGestures(chart, element, gesture, send) {
  const { frame } = chart.view
  let press = null

  function pixelOf({ clientX, clientY }) {
    const { left, top } = chart.view.canvas_view.el.getBoundingClientRect()
    return [clientX - left, clientY - top]
  }
  const placeOf = ([sx, sy]) => [frame.x_scale.invert(sx), frame.y_scale.invert(sy)]

  // On a line only x counts for a mouse. A finger is so wide that it would always be on some dot.
  function dotNear([sx, sy], pointer) {
    const { x, y } = chart.part("data")?.data ?? { x: [] }
    const heightCounts = chart.isMap || pointer === "finger"
    let nearest = null, least = REACH[pointer]
    for (let row = 0; row < x.length; row++) {
      const up = heightCounts ? frame.y_scale.compute(y[row]) - sy : 0
      const distance = Math.hypot(frame.x_scale.compute(x[row]) - sx, up)
      if (distance <= least) [nearest, least] = [[x[row], y[row]], distance]
    }
    return nearest
  }

  function tap({ pixel, dot }) {
    const at = placeOf(pixel)
    if (gesture() === "select") {
      const [x, y] = dot ?? at
      send({ did: "box", x: [x, x], y: [y, y] })
    } else if (gesture() && (dot || frame.bbox.contains(...pixel))) {
      send({ did: "tap", at, dot })
    }
  }

  element.addEventListener("pointerdown", (event) => {
    const pointer = event.pointerType === "mouse" ? "mouse" : "finger", pixel = pixelOf(event)
    const editing = gesture() === "edit", picking = gesture() === "select"
    const dot = editing || picking ? dotNear(pixel, picking ? "finger" : pointer) : null
    press = event.isPrimary && !event.button ? { pointer, pixel, dot, holds: editing && dot, sentAt: 0 } : null
    if (editing || pointer === "finger") event.stopPropagation() // so that no box starts
    if (press?.holds) element.setPointerCapture(event.pointerId)
  }, true)

  // A finger on a dot drags it. Anywhere else it scrolls the page.
  element.addEventListener("touchstart", (event) => press?.holds && event.preventDefault(), { passive: false })

  element.addEventListener("pointermove", (event) => {
    if (!press) return
    const pixel = pixelOf(event)
    if (!press.moved && Math.hypot(pixel[0] - press.pixel[0], pixel[1] - press.pixel[1]) > STILL[press.pointer]) {
      press.moved = true
      if (press.holds) send({ did: "grab", at: placeOf(press.pixel), dot: press.dot })
    }
    if (press.moved && press.holds && event.timeStamp - press.sentAt > MOVE_EVERY_MS) {
      press.sentAt = event.timeStamp
      send({ did: "move", at: placeOf(pixel) })
    }
  })

  element.addEventListener("pointerup", (event) => {
    if (press && !press.moved) tap(press)
    else if (press?.holds) send({ did: "move", at: placeOf(pixelOf(event)) })
    press = null
  })
  element.addEventListener("pointercancel", () => (press = null))
}
