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
  if (model.kind === "lesson") {
    const adjust = keepReadable(root, () => root.getRootNode().host?.closest(".sidebar"))
    root.tabIndex = 0
    model.on("slots", adjust)
    model.on("after_layout", adjust)
  }
  model.on("stale", dim)
  model.on("busy", announce)
  dim()
  announce()
  return root
}
