// The tiles of a page. `shell/board_view.py` lists them all in each message, with what is new in each.
function make(tag, className, parent) {
  const element = Object.assign(document.createElement(tag), { className })
  return parent ? parent.appendChild(element) : element
}

class Tile {
  constructor({ name, kind }) {
    this.name = name
    this.element = make("section", `tile of-${kind}`)
    this.element.dataset.name = name
    this.text = make("div", kind, this.element)
    if (kind === "sheet") this.text.tabIndex = 0 // so that the keyboard can scroll it
    this.fill = slotsIn(this.text)
  }

  update({ columns, stale, main, gesture, slots, values }, numbers) {
    if (columns) this.element.style.setProperty("--columns", (this.element.dataset.columns = columns))
    if (stale !== undefined) this.element.toggleAttribute("stale", stale)
    if (main !== undefined) this.element.classList.toggle("main", main)
    if (gesture !== undefined) this.element.dataset.gesture = gesture
    if (slots) this.fill(slots)
    if (values) this.chart.set(values, numbers)
  }

  async showChart(send) {
    const holder = make("div", "plot", this.element), { dataset } = this.element
    await this.chart.showIn(holder)
    watchGestures(this.chart, holder, () => dataset.gesture, (event) => send({ card: dataset.name, ...event }))
  }

  offerReset() {
    const button = '<button type="button" class="reset-zoom">Reset zoom</button>'
    this.fill({ zoom: this.chart.zoom.some(Boolean) ? button : "" })
  }

  remove() {
    this.chart?.remove()
    this.element.remove()
  }
}

// A phone has room for one of a lesson's plots at a time, so it offers the others as tabs.
function tabsIn(root) {
  const strip = make("nav", "tabs", root), fill = slotsIn(strip)
  let plots = [], front = null
  strip.ariaLabel = "Plots"

  function show() {
    for (const tile of plots) tile.element.classList.toggle("behind", tile.name !== front)
    const tab = ({ name, element }) =>
      `<button type="button" data-tab="${name}" aria-pressed="${name === front}">${element.querySelector("h2")?.innerHTML ?? name}</button>`
    fill({ buttons: plots.length > 1 ? plots.map(tab).join("") : "" })
  }
  strip.addEventListener("click", ({ target }) => {
    front = target.closest("[data-tab]")?.dataset.tab ?? front
    show()
  })
  return (tiles, chosen) => {
    const before = plots.map(({ name }) => name)
    for (const tile of plots) tile.element.classList.remove("behind")
    plots = chosen ? tiles.filter(({ element }) => element.matches(".of-card, .of-sheet")) : []
    // A step's answer is about the plot that it adds, if it adds one.
    const added = plots.find(({ name }) => !before.includes(name))
    if (added || !plots.some(({ name }) => name === front)) front = (added ?? plots[0])?.name
    root.classList.toggle("chosen", Boolean(chosen))
    root.classList.toggle("tabbed", plots.length > 1)
    show()
  }
}

// Returns the element of a board. `model` is Panel's, or on a static page a stand-in for that.
function boardOf(model) {
  const root = make("div", "board"), doc = new Document()
  const offerTabs = tabsIn(root)
  let tiles = new Map(), work = Promise.resolve(), unshown = 0
  const plots = () => [...tiles.values()].filter((tile) => tile.chart?.view)
  const send = (message) => model.send_msg(message)

  function noteZoom() {
    for (const tile of plots()) tile.offerReset()
    send({ zooms: Object.fromEntries(plots().map(({ chart }) => [chart.plot.name, chart.zoom])) })
  }

  function resetZoom() {
    for (const { chart } of plots()) if (chart.zoom.some(Boolean)) chart.view.reset()
  }

  async function show({ tiles: listed, numbers, chosen }) {
    const before = tiles
    tiles = new Map(listed.map((news) => [news.name, news.kind ? new Tile(news) : before.get(news.name)]))
    for (const [name, tile] of before) if (tiles.get(name) !== tile) tile.remove()
    const built = listed.filter((news) => news.blueprint)
    for (const { name, blueprint, leader } of built.toSorted((a, b) => Boolean(a.leader) - Boolean(b.leader)))
      tiles.get(name).chart = new Chart(doc, blueprint, tiles.get(leader)?.chart)
    for (const [place, news] of listed.entries()) {
      const tile = tiles.get(news.name)
      if (root.children[place] !== tile.element) root.insertBefore(tile.element, root.children[place] ?? null)
      tile.update(news, numbers)
    }
    offerTabs([...tiles.values()], chosen)
    if (listed.some((news) => news.zoomed === false && !news.blueprint)) resetZoom()
    for (const { name, zoom } of built) {
      tiles.get(name).chart.zoom = zoom
      await tiles.get(name).showChart(send)
    }
    if (built.length && plots().some(({ chart }) => chart.zoom.some(Boolean))) noteZoom()
  }

  // Building a chart takes several turns of the event loop, and the next message must wait for it.
  model.on("msg:custom", (message) => {
    if (!tiles.size && !unshown && !message.tiles.every((news) => news.kind)) return // for another view
    root.ariaBusy = ++unshown > 0
    work = work.then(() => show(message)).catch(reportError).then(() => (root.ariaBusy = --unshown > 0))
  })
  model.on("remove", () => tiles.forEach((tile) => tile.remove()))
  doc.on_event("rangesupdate", noteZoom)
  doc.on_event("selectiongeometry", (_, { origin, geometry: { x0, x1, y0, y1 }, final }) => {
    if (final) send({ card: origin.name, did: "box", x: [x0, x1], y: [y0, y1] })
  })
  root.addEventListener("click", ({ target }) => target.matches(".reset-zoom") && resetZoom())
  sendActions(model, root)
  root.ariaBusy = true
  send({ wants: "all" })
  return root
}
