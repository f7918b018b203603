// A board's charts live in a Bokeh document of the browser's own, which the server never sees.
const { Document } = Bokeh.require("document")
const { ndarray } = Bokeh.require("core/util/ndarray")
const TURN_MS = 9000 // after which moving paths are back where they started
let chartsBuilt = 0

// Puts back the arrays that `shell/board_view.py` has taken out of a value.
function withNumbers(value, numbers) {
  if (Array.isArray(value)) return value.map((item) => withNumbers(item, numbers))
  if (value === null || typeof value !== "object") return value
  if (!("numbers from" in value))
    return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, withNumbers(item, numbers)]))
  const { "numbers from": start, shape } = value, size = shape.reduce((a, b) => a * b)
  return ndarray(new Float64Array(numbers.buffer, numbers.byteOffset + 8 * start, size).slice(), { dtype: "float64", shape })
}

const crosshairOf = (plot) => plot.toolbar.tools.find((tool) => tool.type === "CrosshairTool")

class Chart {
  constructor(doc, blueprint, leader) {
    // A blueprint can be used more than once, and each model needs an id of its own.
    const model = JSON.parse(blueprint.replaceAll('"id":"', `"id":"chart${++chartsBuilt}`))
    doc.apply_json_patch({ events: [{ kind: "RootAdded", model }] })
    this.plot = doc.roots().at(-1)
    this.parts = new Map([...this.plot.references()].map((part) => [part.name, part]))
    this.isMap = Array.isArray(crosshairOf(this.plot).overlay)
    if (leader) this.follow(leader)
  }

  follow(leader) {
    const [ours, theirs] = [this.plot, leader.plot].map(crosshairOf)
    this.plot.x_range = leader.plot.x_range
    if (this.isMap) this.plot.y_range = leader.plot.y_range
    if (this.isMap === leader.isMap) ours.overlay = theirs.overlay
  }

  part(name) {
    return this.parts.get(`${this.plot.name}.${name}`)
  }

  set(values, numbers) {
    for (const [name, properties] of Object.entries(values))
      this.part(name).setv(withNumbers(properties, numbers), { check_eq: false })
    this.movePaths()
  }

  // If u and v are independent draws from a normal distribution with mean zero, so is
  // u cos t + v sin t. The server sends both, as `y` less `centre` and as `partner`.
  movePaths() {
    cancelAnimationFrame(this.nextFrame)
    const moving = [...this.parts.values()].filter((part) => part.data?.partner)
    if (!moving.length) return
    const angle = (2 * Math.PI * performance.now()) / TURN_MS, cos = Math.cos(angle), sin = Math.sin(angle)
    for (const source of moving) {
      const { y, centre, partner } = source.data
      y.drawn ??= Float64Array.from(y)
      for (let row = 0; row < y.length; row++) y[row] = centre[row] + cos * (y.drawn[row] - centre[row]) + sin * partner[row]
      source.change.emit()
    }
    // Every other frame is smooth enough, and leaves the browser time for a slider.
    this.nextFrame = requestAnimationFrame(() => (this.nextFrame = requestAnimationFrame(() => this.movePaths())))
  }

  async showIn(element) {
    this.view = await Bokeh.index.build_view(this.plot)
    this.view.build(element)
    // Bokeh's tools would keep a swipe from scrolling the page.
    this.view.canvas_view.events_el.style.touchAction = "manipulation"
  }

  // The ends of each axis, or null for one that shows its whole range.
  get zoom() {
    const { x_range, y_range } = this.plot
    return [x_range, y_range].map((range) => (range.have_updated_interactively ? [range.start, range.end] : null))
  }

  set zoom(ends) {
    for (const [axis, range] of [this.plot.x_range, this.plot.y_range].entries()) {
      if (!ends[axis]) continue
      range.have_updated_interactively = true
      range.setv({ start: ends[axis][0], end: ends[axis][1] })
    }
  }

  remove() {
    cancelAnimationFrame(this.nextFrame)
    this.view.remove()
    this.plot.document.remove_root(this.plot)
  }
}
