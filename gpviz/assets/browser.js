// Browsers limit how often the history may change, so a drag writes only now and then.
const PAUSE_MS = 350
const STEPS = { ArrowRight: "next", ArrowLeft: "back", PageDown: "next", PageUp: "back" }

function keepAddress(model) {
  let waiting = false

  function write() {
    const url = new URL(window.location.href)
    url.search = model.query
    waiting = url.href !== window.location.href
    if (waiting) {
      window.history.replaceState(null, "", url)
      setTimeout(write, PAUSE_MS)
    }
  }
  model.on("msg:custom", (query) => {
    write()
    window.location.assign(`?${query}`)
  })
  model.on("query", () => waiting || write())
  write()
  const name = () => (document.title = model.title)
  model.on("title", name)
  name()
}

function stepByKeys(model) {
  document.addEventListener("keydown", (event) => {
    const target = event.composedPath()[0]
    const modified = event.altKey || event.ctrlKey || event.metaKey || event.shiftKey
    const takesArrows = event.key.startsWith("Arrow") && target.matches("input, select, textarea")
    if (!model.in_lesson || !STEPS[event.key] || modified || takesArrows) return
    event.preventDefault()
    event.stopPropagation()
    model.send_msg(`lesson:${STEPS[event.key]}`)
  }, true)
  // A slider that was dragged would keep the arrow keys.
  document.addEventListener("pointerup", () => model.in_lesson && setTimeout(() => {
    let focused = document.activeElement
    while (focused?.shadowRoot?.activeElement) focused = focused.shadowRoot.activeElement
    if (focused?.type === "range") focused.blur()
  }))
}

function sayIfLost(model) {
  let leaving = false
  window.addEventListener("pagehide", () => (leaving = true))
  window.addEventListener("pageshow", (event) => event.persisted && window.location.reload())
  Bokeh.documents[0].on_event("connection_lost", () => setTimeout(() => {
    if (leaving || document.getElementById("lost")) return
    const cover = Object.assign(document.createElement("div"), { id: "lost", role: "alert" })
    cover.style = "position:fixed;inset:0;z-index:9999;display:grid;place-items:center;background:#0007"
    cover.innerHTML = `<div style="max-width:440px;padding:18px 24px;border-radius:8px;color:#fff;background:#9c2f12;font:16px/1.4 Roboto, Helvetica, Arial, sans-serif">
      <b>The connection to the server was lost.</b>
      <p>A reload restores this scene${model.has_upload ? ", but you will have to give your table again" : ""}.</p>
      <button type="button" style="font:inherit;padding:4px 18px;cursor:pointer">Reload</button></div>`
    const button = document.body.appendChild(cover).querySelector("button")
    button.addEventListener("click", async () => {
      // The browser's own error page would hide this one for a server that is only restarting.
      const answer = await fetch(new URL("static/js/bokeh.min.js", location), { method: "HEAD", cache: "no-store" }).catch(() => null)
      if (answer && answer.status < 500) window.location.reload()
      else button.textContent = "No answer yet. Try again"
    })
    button.focus()
  }, 300))
}

function guardUpload(model) {
  window.addEventListener("beforeunload", (event) => {
    if (model.has_upload && !document.getElementById("lost")) event.preventDefault()
  })
}

function greetKernel(model, tries) {
  if (!model.heard && tries) setTimeout(() => (model.send_msg("ready"), greetKernel(model, tries - 1)), 500)
}

export function render({ model }) {
  function enlarge() {
    const { style } = document.documentElement
    style.setProperty("--gpviz-factor", model.factor)
    style.setProperty("--gpviz-aside", model.factor > 1 ? "none" : "block")
    style.setProperty("--gpviz-titles", model.factor > 1 ? "normal" : "nowrap")
  }
  model.on("factor", enlarge)
  enlarge()
  if (model.served) [keepAddress, stepByKeys, sayIfLost, guardUpload].forEach((start) => start(model))
  else greetKernel(model, 40)
}
