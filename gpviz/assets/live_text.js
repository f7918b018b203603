export function render({ model }) {
  const root = document.createElement("div")
  root.className = model.kind
  const dim = () => root.toggleAttribute("stale", model.stale)
  const announce = () => root.setAttribute("aria-busy", model.busy)

  sendActions(model, root)
  followSlots(model, root)
  if (model.kind === "status") { // in the top layer, or a phone's drawer would hide it
    const raise = () => root.isConnected && root.togglePopover(true)
    root.popover = "manual"
    model.on("slots", raise)
    model.on("after_layout", raise)
  }
  if (model.kind === "lesson") { // where it scrolls, a step starts at its top, or at its answer
    root.tabIndex = 0
    let shown = model.slots
    model.on("slots", () => {
      const { text, answer } = model.slots
      if (text !== shown.text || answer !== shown.answer) root.scrollTop = answer ? root.querySelector(".answer").offsetTop - 6 : 0
      shown = model.slots
    })
  }
  model.on("stale", dim)
  model.on("busy", announce)
  dim()
  announce()
  return root
}
