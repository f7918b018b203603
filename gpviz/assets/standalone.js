// The body of a Bokeh callback. It is given `states` and `texts`, each with an entry for each stop.
const stops = JSON.parse(texts), slider = document.getElementById("slider")
const main = document.querySelector("main"), charts = [...document.querySelectorAll(".chart")]
const store = charts[0].parentElement

function show() {
  const { label, tiles } = stops[slider.value]
  document.querySelector("output").textContent = label
  slider.setAttribute("aria-valuetext", label)
  while (main.children.length < tiles.length)
    main.appendChild(document.createElement("section")).append(document.createElement("div"))
  for (const [place, section] of [...main.children].entries()) {
    const state = states[slider.value][place], chart = state && charts[state.chart]
    if (section.children[1] && section.children[1] !== chart) store.append(section.children[1])
    section.style.display = tiles[place] ? "" : "none"
    if (!tiles[place]) continue
    section.style.setProperty("--columns", tiles[place][0])
    section.firstChild.innerHTML = tiles[place][1]
    if (!state) continue
    if (chart.parentElement !== section) section.append(chart)
    for (const [source, stored] of state.swaps) source.data = stored.data
    for (const [model, values] of state.looks) model.setv(values)
  }
}
slider.addEventListener("input", show)
show()
