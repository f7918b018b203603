// Browsers limit how often the history may change, so a drag writes only now and then.
const PAUSE_MS = 350

export function render({ model }) {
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
}
