// Runs in the page. It notes when each plot was last painted with data that it had not shown before,
// and when after a move it first had new data, and a curve that spanned its whole x axis.
window.stopwatch = { painted: {}, first: {}, answered: {}, spanned: {}, moved: null }

for (const type of ["keydown", "pointerup"]) {
  window.addEventListener(type, (event) => Object.assign(stopwatch, { moved: event.timeStamp, answered: {}, spanned: {} }), true)
}

const PADDING = 1.1 // the most that a logarithmic axis has beyond its curve
const watched = new Set()
const poll = setInterval(() => {
  for (const view of window.Bokeh?.index?.all_views?.() ?? []) {
    const name = view.model.name
    if (!view.repainted || !name || watched.has(name)) continue
    watched.add(name)
    const sources = view.model.renderers.map((renderer) => renderer.data_source)
    let fresh = true
    for (const source of sources) source.properties.data.change.connect(() => (fresh = true))
    const note = () => {
      if (!fresh || !sources.some((source) => source.get_length() > 2 || source.data.image?.length)) return
      fresh = false
      const { start, end } = view.model.x_range
      const spans = sources.some(({ data: { x } }) => x?.length > 2 && x[0] <= PADDING * start && x.at(-1) >= end / PADDING)
      // A task queued from an animation frame runs once that frame has been drawn.
      const drawn = () => {
        stopwatch.painted[name] = performance.now()
        stopwatch.first[name] ??= stopwatch.painted[name]
        stopwatch.answered[name] ??= stopwatch.painted[name]
        if (spans) stopwatch.spanned[name] ??= stopwatch.painted[name]
      }
      setTimeout(drawn, 0)
    }
    view.repainted.connect(note)
    if (view.has_finished()) note()
  }
  if (watched.size >= 4 || stopwatch.moved) clearInterval(poll)
}, 10)
