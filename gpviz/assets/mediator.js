// Stands between a widget and the server, so that a slow connection cannot confuse the two.
// The server says what the widget should show, and hears only what the user has entered.
export function render({ model }) {
  const widget = model.widget.data ?? model.widget
  // Material UI writes every value that it is given back to its model, sometimes after a newer one.
  const echoes = Boolean(model.widget.data)
  const root = document.createElement("div")
  let shown, sent = 0, drag = null, showing = false, touched = false
  let ready = echoes // Bokeh's own widgets fail if they are changed before they are drawn

  function show() {
    if (!ready) return
    if (shown && (drag !== null || model.heard < sent)) return // the user's value is the newer one
    shown = JSON.parse(model.shown)
    const differs = ([name, value]) => JSON.stringify(widget[name]) !== JSON.stringify(value)
    const changes = Object.entries(shown.properties).filter(differs)
    if (changes.some(([name]) => name === "value")) touched = false
    showing = true
    widget.setv(Object.fromEntries(changes))
    showing = false
  }

  function hear() {
    if (showing || !shown) return
    if (echoes && !touched) return queueMicrotask(show)
    sent = Math.max(sent, model.heard) + 1
    model.send_msg({ number: sent, value: shown.stops ? shown.stops[widget.value] : widget.value, drag })
  }

  function grab() {
    const ended = new AbortController(), mine = (drag = Math.max(sent, model.heard) + 1)
    // Material UI can report the last move of a drag after the button is up.
    const release = () => {
      ended.abort()
      requestAnimationFrame(() => setTimeout(() => drag === mine && ((drag = null), show())))
    }
    for (const kind of ["pointerup", "pointercancel", "blur"])
      window.addEventListener(kind, (event) => (kind !== "blur" || event.target === window) && release(), { capture: true, signal: ended.signal })
  }

  widget.setv({ syncable: false }, { sync: false })
  widget.properties.value.change.connect(hear)
  model.on("remove", () => widget.properties.value.change.disconnect(hear))
  for (const kind of ["pointerdown", "keydown", "click", "input"]) root.addEventListener(kind, () => (touched = true), true)
  if (model.draggable) root.addEventListener("pointerdown", grab, true)
  // Both change in one message, but they are set one after the other.
  for (const name of ["shown", "heard"]) model.on(name, () => queueMicrotask(show))
  model.on("after_render", () => queueMicrotask(() => ((ready = true), show()))) // the child is drawn next
  show()
  root.append(model.get_child("widget"))
  return root
}
