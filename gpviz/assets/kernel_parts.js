// The small parts of the kernel builder. Each is made once, and has a `show` that updates it.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties)
  made.append(...children)
  return made
}

// Unlike `replaceChildren`, this leaves alone those that stay, so they keep a drag and the focus.
function arrange(parent, ...children) {
  const wanted = children.filter(Boolean)
  for (const child of [...parent.children]) if (!wanted.includes(child)) child.remove()
  wanted.forEach((child, place) => {
    if (parent.children[place] !== child) parent.insertBefore(child, parent.children[place] ?? null)
  })
  return parent
}

function svgElement(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag)
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value)
  return made
}

function drawPaths(paths) {
  const drawing = svgElement("svg", { viewBox: "0 -60 1000 1120", preserveAspectRatio: "none" })
  drawing.append(...paths.map((points) => svgElement("polyline", { points })))
  return drawing
}

function drawShades(shades) {
  const bytes = atob(shades), side = Math.sqrt(bytes.length)
  const image = new ImageData(side, side)
  for (let i = 0; i < bytes.length; i++) image.data.set([24, 134, 200, bytes.charCodeAt(i)], 4 * i)
  const canvas = element("canvas", { width: side, height: side })
  canvas.getContext("2d").putImageData(image, 0, 0)
  return canvas
}

function makePicture() {
  const frame = element("span", { className: "picture", ariaHidden: "true" })
  let drawn
  frame.show = ({ paths, shades }) => {
    const wanted = String(paths ?? shades)
    if (wanted !== drawn) frame.replaceChildren(paths ? drawPaths(paths) : shades ? drawShades(shades) : "No picture")
    drawn = wanted
    return frame
  }
  return frame
}

function writeNumber(value) {
  if (typeof value === "string") return value // a stop that is a word comes before the numbers
  const rounded = Number(value.toPrecision(6)), size = Math.abs(rounded)
  return (size >= 1e6 || (size && size < 1e-4) ? rounded.toExponential() : String(rounded)).replace(/^-/, "−")
}

// `isAhead` says that the server has yet to answer the user's last move. `onMove` is given the value,
// and a number that is the same throughout one drag, or null for a key.
function makeSlider(onMove, isAhead) {
  const title = element("span"), readout = element("b")
  const range = element("input", { type: "range", min: 0 })
  const slider = element("label", { className: "slider" }, element("span", {}, title, ": ", readout), range)
  let values = [], stopsText, drag = null
  const write = () => {
    readout.textContent = range.ariaValueText = writeNumber(values[range.value])
    range.style.setProperty("--filled", `${(100 * range.value) / (values.length - 1 || 1)}%`)
  }
  range.addEventListener("input", () => (write(), onMove(values[range.value], drag)))
  range.addEventListener("pointerdown", (event) => (drag = event.timeStamp))
  range.addEventListener("keydown", () => (drag = null))
  slider.show = ({ label, doc, stops, value }, owner) => {
    title.textContent = label
    slider.title = doc
    range.ariaLabel = `${label} of ${owner}`
    if (values.length && isAhead()) return slider
    // A value between stops gets one of its own, which stays while the user drags on.
    if (String(stops) !== stopsText || !values.includes(value)) {
      values = [...new Set([...stops, value])].sort((a, b) => (typeof b === "string") - (typeof a === "string") || a - b)
      stopsText = String(stops)
      range.max = values.length - 1
    }
    range.value = values.indexOf(value)
    write()
    return slider
  }
  return slider
}

function makeMenu(onChoice, isAhead) {
  const menu = element("select", { onchange: () => onChoice(menu.value) })
  let offered
  menu.show = (options, chosen, name) => {
    const isNew = String(options) !== offered
    if (isNew) menu.replaceChildren(...options.map(([title, value]) => new Option(title, value)))
    if (isNew || !isAhead()) menu.value = chosen
    offered = String(options)
    menu.ariaLabel = name
    return menu
  }
  return menu
}
