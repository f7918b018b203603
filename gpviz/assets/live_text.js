export function render({ model, el }) {
  const root = document.createElement("div")
  root.className = model.kind
  const slots = new Map()

  function fill() {
    for (const [name, html] of Object.entries(model.slots)) {
      if (!slots.has(name)) {
        const element = root.appendChild(document.createElement("div"))
        element.className = name
        if (name === "verdict") element.setAttribute("aria-live", "polite")
        slots.set(name, { element, html: null })
      }
      const slot = slots.get(name)
      if (slot.html === html) continue
      // A button that is drawn again keeps the keyboard's focus.
      const buttons = () => [...slot.element.querySelectorAll("button")]
      const focused = buttons().indexOf(root.getRootNode().activeElement)
      slot.element.innerHTML = slot.html = html
      buttons()[focused]?.focus()
    }
  }
  const dim = () => el.getRootNode().host.toggleAttribute("stale", model.stale)
  const announce = () => root.setAttribute("aria-busy", model.busy)

  root.addEventListener("click", (event) => {
    const action = event.target.closest("[data-action]")?.dataset.action
    if (action) model.send_msg(action)
  })
  model.on("slots", fill)
  model.on("stale", dim)
  model.on("busy", announce)
  fill()
  dim()
  announce()
  return root
}
