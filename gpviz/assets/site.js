// A static page. It only looks up frames that `shell/site` has computed, and has the board show them.
const find = (selector) => document.querySelector(selector)
const course = JSON.parse(find("#course").textContent), { places, grids } = course
const FIRST_VIEW_LETTERS = 1_100_000 // of packs, which are fetched before anyone has touched the page
window.gpvizPacks = course.packs

// A script can be loaded from a file on disk and in a sandboxed frame, where `fetch` cannot.
function fetched(address) {
  const [key] = address.split("?")
  return gpvizPacks[key] ?? new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: address, onerror: reject })
    script.onload = () => resolve(gpvizPacks[key])
    document.head.append(script)
  })
}

// Undoes `Pack.text`.
async function unpacked(text) {
  const letters = atob(text), deflated = new Uint8Array(letters.length)
  for (let at = 0; at < letters.length; at++) deflated[at] = letters.charCodeAt(at)
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"))
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer()), end = bytes.indexOf(10)
  const count = (bytes.length - end - 1) / 8, whole = new Uint8Array(8 * count)
  for (let plane = 0, from = end + 1; plane < 8; plane++)
    for (let to = plane; to < whole.length; to += 8) whole[to] = bytes[from++]
  return { ...JSON.parse(new TextDecoder().decode(bytes.subarray(0, end))), numbers: new Float64Array(whole.buffer) }
}

const packs = new Map()
function packAt(address) {
  if (!packs.has(address)) {
    packs.set(address, Promise.resolve(fetched(address)).then(unpacked))
    packs.get(address).catch(() => packs.delete(address)) // so that it is tried again
  }
  return packs.get(address)
}

// Returns a function that shows a frame. As a server does, it tells the board only what is new.
function frameShower(parent) {
  let hear, shown = new Map(), lastPack = null
  parent.append(boardOf({ on: (event, listener) => event === "msg:custom" && (hear = listener), send_msg() {} }))
  return (pack, frame) => {
    const before = shown
    shown = new Map()
    const tiles = frame.tiles.map(({ kind, chart, values = {}, ...tile }) => {
      const blueprint = pack.blueprints[chart], identity = blueprint ?? kind + Object.keys(tile.slots)
      const old = before.get(tile.name), isNew = old?.identity !== identity
      const texts = Object.fromEntries(Object.entries(values).map(([part, value]) => [part, JSON.stringify(value)]))
      const hasChanged = (part) => texts[part] !== old.texts[part] || (pack !== lastPack && /"shape":\[[1-9]/.test(texts[part]))
      const changed = Object.entries(values).filter(([part]) => isNew || hasChanged(part))
      shown.set(tile.name, { identity, texts })
      return { ...tile, ...(isNew && { kind, blueprint, zoom: [] }), values: blueprint && Object.fromEntries(changed) }
    })
    lastPack = pack
    hear({ tiles, numbers: pack.numbers, chosen: "slots" in places[0] })
  }
}

function makeControl({ label, kind, options }, parent, onMove) {
  const row = make("label", kind, parent), words = make("span", "", row)
  const field = make(kind === "menu" ? "select" : "input", "", row)
  words.textContent = kind === "slider" ? `${label}: ` : label
  const output = kind === "slider" && make("b", "", words)
  if (kind === "menu") field.append(...options.map((text, place) => new Option(text, place)))
  else Object.assign(field, kind === "slider" ? { type: "range", max: options.length - 1 } : { type: "checkbox" })
  field.oninput = () => onMove(Number(kind === "switch" ? field.checked : field.value))
  return (position, applies) => {
    row.hidden = !applies || options.length < 2
    field[kind === "switch" ? "checked" : "value"] = position
    if (output) output.textContent = field.ariaValueText = options[position]
  }
}

const showFrame = frameShower(find("main")), fillText = slotsIn(find(".lesson")), fillSteps = slotsIn(find(".steps"))
const adjustText = keepReadable(find(".lesson"), () => find("aside"))
const choices = new Map() // by step
let current = null, place, grid, positions, controls, hidden = [], requests = 0, touched = false
const untouched = () => positions.every((position, at) => position === grid.starts[place.scene][at])

function showSidebar() {
  controls.forEach((show, at) => show(positions[at], !hidden.includes(at)))
  const button = (label, action) => `<button type="button" data-action="${action}">${label}</button>`
  const { onward } = course, last = onward ? `<a href="${onward.address}">${onward.label}</a>` : ""
  fillSteps({
    back: current ? button("Back", "back") : "",
    reset: untouched() ? "" : button("Reset scene", "reset"),
    forward: current < places.length - 1 ? button(place.forward, "next") : last,
  })
}

function showText() {
  if (place.slots) fillText({ ...place.slots, ...place.choosing[(choices.get(place.step) ?? -1) + 1] })
  adjustText()
}

async function showScene() {
  const cell = positions.reduce((index, position, at) => index * grid.controls[at].options.length + position, 0)
  const [part, index] = untouched() ? [0, place.scene] : grid.cells[cell], request = ++requests
  showSidebar()
  find("main").toggleAttribute("stale", true)
  const pack = await packAt(grid.packs[part]).catch(() => null)
  if (request !== requests) return
  find(".trouble").textContent = pack ? "" : "This plot could not be loaded. Check the connection, and try again."
  if (!pack) return
  find("main").toggleAttribute("stale", false)
  showFrame(pack, pack.frames[index])
  hidden = pack.frames[index].hidden
  showSidebar()
}

// Fetches what the controls can ask for, and then the next scene.
async function fetchAhead() {
  const next = places[current + 1] && grids[places[current + 1].grid].packs[0], { packs, sizes } = grid
  let letters = 0
  for (const [part, address] of packs.entries())
    if (touched || (letters += sizes[part]) < FIRST_VIEW_LETTERS) await packAt(address).catch(() => {})
  if (touched && next) packAt(next).catch(() => {})
}

function turnTo(wanted) {
  if (!places[wanted]) return
  const continues = current !== null && Math.abs(wanted - current) === 1 && places[Math.max(wanted, current)].continues
  const labels = continues ? positions.map((position, at) => grid.controls[at].options[position]) : []
  place = places[(current = wanted)]
  grid = grids[place.grid]
  const kept = (at) => grid.controls[at].options.indexOf(labels[at])
  positions = grid.starts[place.scene].map((start, at) => (kept(at) < 0 ? start : kept(at)))
  find(".controls").replaceChildren()
  controls = grid.controls.map((control, at) => makeControl(control, find(".controls"), (position) => {
    positions[at] = position
    showScene()
  }))
  try {
    if (place.step) history.replaceState(null, "", `#step=${place.step}${place.revealed ? "&revealed=true" : ""}`)
  } catch {} // a sandboxed frame may not change its address
  showScene().then(fetchAhead)
  showText()
}

function followAddress() {
  const asked = new URLSearchParams(location.hash.slice(1))
  const found = places.findIndex(({ step, revealed }) => `${step}` === asked.get("step") && revealed === asked.has("revealed"))
  turnTo(found < 0 ? course.start : found)
}

function act(action) {
  if (action.startsWith("lesson:choose:")) {
    choices.set(place.step, Number(action.split(":")[3]))
    showText()
  } else if (action === "reset") {
    positions = [...grid.starts[place.scene]]
    showScene()
  } else turnTo(current + (action === "next" ? 1 : -1))
}

sendActions({ send_msg: act }, find("aside"))
document.addEventListener("keydown", (event) => {
  const action = { ArrowRight: "next", ArrowLeft: "back", PageDown: "next", PageUp: "back" }[event.key]
  const takesArrows = event.key.startsWith("Arrow") && event.target.matches("input, select")
  if (!action || takesArrows || event.altKey || event.ctrlKey || event.metaKey || event.shiftKey || !place.step) return
  event.preventDefault()
  act(action)
})
// A slider that was dragged would keep the arrow keys.
document.addEventListener("pointerup", ({ target }) => place.step && target.type === "range" && target.blur())
for (const type of ["pointermove", "pointerdown", "focusin"])
  document.addEventListener(type, () => touched || ((touched = true), fetchAhead()), { once: true })
window.addEventListener("hashchange", followAddress)
followAddress()
