// Keeps an element in `root` for each slot. The function that it returns redraws those that change.
function slotsIn(root) {
  const slots = new Map()

  return (given) => {
    for (const [name, html] of Object.entries(given)) {
      if (!slots.has(name)) {
        const element = root.appendChild(document.createElement("div"))
        element.className = name
        if (["verdict", "feedback", "answer"].includes(name)) element.setAttribute("aria-live", "polite")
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
}

function followSlots(model, root) {
  const fill = slotsIn(root)
  model.on("slots", () => fill(model.slots))
  fill(model.slots)
}

// Sends the action of each button that is clicked within `root`.
function sendActions(model, root) {
  let lastClicked = null
  root.addEventListener("click", (event) => {
    // The second click of a double click must not press a button that has taken the first one's place.
    const label = event.target.closest("[data-action], a")?.textContent
    if (event.detail === 2 && label && label !== lastClicked) return event.preventDefault()
    lastClicked = label
    const action = event.target.closest("[data-action]")?.dataset.action
    if (action) model.send_msg(action)
    if (action) event.target.closest("nav[popover]")?.hidePopover()
    const link = event.target.closest("a[href^='?']")
    if (link && event.composedPath().some((one) => one.classList?.contains("in-notebook"))) {
      event.preventDefault() // the address is the notebook's
      model.send_msg(`open:${link.getAttribute("href")}`)
    }
  })
}
