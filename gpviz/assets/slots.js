// Keeps an element in `root` for each of the model's slots, and redraws only those that change.
function followSlots(model, root) {
  const slots = new Map()

  function fill() {
    for (const [name, html] of Object.entries(model.slots)) {
      if (!slots.has(name)) {
        const element = root.appendChild(document.createElement("div"))
        element.className = name
        if (name === "verdict" || name === "answer") element.setAttribute("aria-live", "polite")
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
  model.on("slots", fill)
  fill()
}
