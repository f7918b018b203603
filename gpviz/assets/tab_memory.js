// A visitor's tables are kept in `sessionStorage`, which belongs to one tab and ends with it.
// It holds about five million characters, so they are compressed and packed two bytes to each.
const keyOf = (page, part) => `gpviz:${location.pathname}:${page}:${part}`
const pageOf = (query) => new URLSearchParams(query).get("page")
const isBare = (query) => [...new URLSearchParams(query).keys()].every((name) => ["page", "theme", "presenter"].includes(name))
const through = (blob, stream) => new Response(blob.stream().pipeThrough(stream))

async function packed(text) {
  const bytes = new Uint8Array(await through(new Blob([text]), new CompressionStream("gzip")).arrayBuffer())
  const pairs = new Uint16Array(Math.ceil(bytes.length / 2))
  new Uint8Array(pairs.buffer).set(bytes)
  let letters = String(bytes.length % 2) // how many bytes of padding there are
  for (let start = 0; start < pairs.length; start += 8192)
    letters += String.fromCharCode(...pairs.subarray(start, start + 8192))
  return letters
}

function unpacked(letters) {
  const pairs = Uint16Array.from({ length: letters.length - 1 }, (_, i) => letters.charCodeAt(i + 1))
  const bytes = new Uint8Array(pairs.buffer, 0, pairs.byteLength - Number(letters[0]))
  return through(new Blob([bytes]), new DecompressionStream("gzip")).blob()
}

// For each page there is its last "query". If it has had "tables", a small "note" has their name and
// their settings.
class TabMemory {
  sending = null // the cover, while the tables are on their way back to the server
  safe = true // whether the tab has the tables that the page is using
  #writing = Promise.resolve()

  constructor(model) {
    this.model = model
  }

  #note(page = pageOf(this.model.query)) {
    try {
      return JSON.parse(sessionStorage.getItem(keyOf(page, "note")))
    } catch {
      return null // the visitor has forbidden storage
    }
  }

  // Where a bare link to another page should lead: to the scene that the visitor left there.
  lastSceneFor(query) {
    const page = pageOf(query)
    if (!isBare(query) || (page === pageOf(this.model.query) && !this.model.in_lesson)) return null
    try {
      const last = sessionStorage.getItem(keyOf(page, "query"))
      if (!last || this.#note(page)?.address) return null // tables bring their scene with them
      const look = [...new URLSearchParams(query)].filter(([name]) => name !== "page")
      return [last, ...look.map((pair) => pair.join("="))].join("&")
    } catch {
      return null
    }
  }

  keepQuery() {
    const { query, in_lesson } = this.model
    if (in_lesson || this.sending || isBare(query)) return
    try {
      sessionStorage.setItem(keyOf(pageOf(query), "query"), query.replace(/&(theme|presenter)=\w+/g, ""))
    } catch {} // the browser's Back button still leads to it
  }

  // A reload and the menu of pages bring the tables back. A link to another scene only offers to.
  arrive() {
    const note = this.#note()
    if (!note?.settings || this.model.in_lesson) return
    const again = history.state?.withTables || note.address === location.search
    if (again || (isBare(location.search) && note.address)) this.sendBack()
    else this.model.send_msg(`kept:${note.name}`)
  }

  async sendBack() {
    const { name, settings } = this.#note()
    this.sending = cover("restoring", "Bringing back your table", name, "#2d3640")
    const letters = sessionStorage.getItem(keyOf(pageOf(this.model.query), "tables"))
    const content = await unpacked(letters).catch(() => "") // the server then says that it is damaged
    upload(this.model, new File([content], name), null, { settings })
  }

  takenBack() {
    this.sending?.remove()
    this.sending = null
  }

  keepTables({ keep, page, name }) {
    this.safe = false
    const writing = (this.#writing = this.#writing.then(async () => {
      const letters = keep && (await packed(keep)) // none, if they are far too large to be sent
      try {
        sessionStorage.removeItem(keyOf(page, "note")) // older tables must not come back instead
        sessionStorage.removeItem(keyOf(page, "tables"))
        if (!letters) throw new RangeError("no room")
        sessionStorage.setItem(keyOf(page, "tables"), letters)
        sessionStorage.setItem(keyOf(page, "note"), JSON.stringify({ name }))
        this.safe = writing === this.#writing
        this.keepSettings()
      } catch {
        this.safe = false
        this.model.send_msg("tab full")
      }
    }))
  }

  // The note has an address only while its tables are in use.
  keepSettings() {
    const note = this.#note(), settings = this.model.kept_settings
    if (!note || this.sending || !this.safe || this.model.in_lesson) return
    const now = settings ? { settings, address: location.search } : { address: null }
    try {
      sessionStorage.setItem(keyOf(pageOf(this.model.query), "note"), JSON.stringify({ ...note, ...now }))
    } catch {
      this.safe = false
      this.model.send_msg("tab full")
    }
  }
}
