// Browsers limit how often the history may change, so a drag writes only now and then.
const PAUSE_MS = 350
// A socket that closes at every visit must not make the page reload without a pause.
const SHORTEST_LIFE_MS = 10_000
const STEPS = { ArrowRight: "next", ArrowLeft: "back", PageDown: "next", PageUp: "back" }

function keepAddress(model, memory) {
  let waiting = false

  function write() {
    const url = new URL(window.location.href), withTables = Boolean(model.kept_settings)
    url.search = model.query
    const changed = url.href !== window.location.href || withTables !== Boolean(history.state?.withTables)
    waiting = changed && !memory.sending // a second reload must find the address as it was
    if (waiting) {
      window.history.replaceState({ withTables }, "", url)
      setTimeout(write, PAUSE_MS)
    }
    memory.keepQuery()
    memory.keepSettings()
    memory.keepState()
  }
  model.on("msg:custom", (message) => {
    // The server asks, since a tab in the background runs its own timers only now and then.
    if (message.roll_call) {
      memory.renewAndExpire()
      return model.send_msg("here")
    }
    if (message.forget) return memory.forget(message.forget)
    if ("keep" in message) memory.keepTables(message)
    else if (message.send_back) memory.sendBack()
    else if (message.taken_back) memory.takenBack()
    write()
    if (message.go_to) window.location.assign(`?${message.go_to}`)
  })
  model.on("query", () => waiting || write())
  model.on("kept_settings", () => (waiting ? memory.keepSettings() : write()))
  model.on("kept_state", () => memory.keepState())
  memory.arrive()
  write()
  const name = () => (document.title = model.title)
  model.on("title", name)
  name()
}

function returnToScenes(model, memory) {
  document.addEventListener("click", (event) => {
    const link = event.composedPath().find((one) => one.matches?.("a[href^='?']"))
    if (!link) return
    memory.keepQuery()
    const query = memory.lastSceneFor(link.search)
    if (query) link.search = query
  }, true)
}

function undoByKeys(model) {
  document.addEventListener("keydown", (event) => {
    const letter = (event.ctrlKey || event.metaKey) && !event.altKey && event.key.toLowerCase()
    const typing = event.composedPath()[0].matches("textarea, input:not([type]), input[type=text]")
    if (typing || !["y", "z"].includes(letter)) return
    event.preventDefault()
    model.send_msg(letter === "y" || event.shiftKey ? "redo" : "undo")
  })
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

// The server forgets a page whose socket has closed, so to connect again is to reload.
function reconnectIfLost(model, memory) {
  let leaving = false
  window.addEventListener("pagehide", () => (leaving = true))
  window.addEventListener("pageshow", (event) => event.persisted && window.location.reload())

  async function knock() {
    // The browser's own error page would take the place of this one, and would not try again.
    const probe = new URL("static/js/bokeh.min.js", location)
    const options = { method: "HEAD", cache: "no-store", redirect: "manual", signal: AbortSignal.timeout(5000) }
    const ready = !document.hidden && performance.now() > SHORTEST_LIFE_MS
    const answer = ready && (await fetch(probe, options).catch(() => null))
    if (answer && answer.status < 500) window.location.reload()
    else setTimeout(knock, 1000 + 2000 * Math.random()) // so that a class does not return at once
  }
  Bokeh.documents[0].on_event("connection_lost", () => setTimeout(() => {
    if (leaving || document.getElementById("lost")) return
    const fate = model.kept_settings && !memory.safe ? ", but you will have to give your table again" : ""
    const text = `This page will come back by itself as soon as the server answers${fate}.`
    cover("lost", "The connection to the server was lost.", text, "#9c2f12")
    knock()
  }, 300))
}

function guardUpload(model, memory) {
  window.addEventListener("beforeunload", (event) => {
    const atRisk = model.kept_settings && !memory.safe && !memory.forgotten
    if (atRisk && !document.getElementById("lost")) event.preventDefault()
  })
}

// A browser has one token for voting, and a lecturer's tab has the key to its class.
function attendClass(model) {
  let voter = crypto.getRandomValues(new Uint32Array(4)).join("-"), key = ""
  try {
    if (location.search.includes("class=")) voter = localStorage.gpvizVoter ??= voter
    key = sessionStorage.gpvizClassKey ?? ""
  } catch {} // the browser forbids storage, so both last only until a reload
  if (key || location.search.includes("class=")) model.send_msg({ voter, key })
  model.on("msg:custom", ({ class_key }) => {
    if (!class_key) return
    try { sessionStorage.gpvizClassKey = class_key } catch {}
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
  if (!model.served) return greetKernel(model, 40)
  const memory = new TabMemory(model)
  const duties = [attendClass, keepAddress, returnToScenes, undoByKeys, stepByKeys, reconnectIfLost, guardUpload]
  for (const start of duties) start(model, memory)
}
