// A visitor's tables are kept in `sessionStorage`, which belongs to one tab. It holds about five
// million characters, so they are compressed and packed two bytes to each. A browser restores that
// storage when it reopens a closed tab, so the tables expire, and a restored tab asks first.
const LIFETIME_MS = 2 * 3600 * 1000 // from when a table was last in use
const CLOCK_ERROR_MS = 200 // browsers round their clocks
const LEFT_AT = `gpviz:${location.pathname}:left`
const keyOf = (page, part) => `gpviz:${location.pathname}:${page}:${part}`
const pageOf = (query) => new URLSearchParams(query).get("page")
const isBare = (query) => [...new URLSearchParams(query).keys()].every((name) => ["page", "theme", "presenter"].includes(name))
const withoutLook = (query) => query.replace(/&(theme|presenter)=\w+/g, "")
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

// Say whether the previous page of this tab was open until this one began to load. That is so after
// a reload or a link, and not in a tab that has been reopened, duplicated or restored.
function continuesAVisit() {
  const left = Number(sessionStorage.getItem(LEFT_AT))
  sessionStorage.removeItem(LEFT_AT)
  return left >= performance.timeOrigin - CLOCK_ERROR_MS
}

function pagesWithTables() {
  const pages = Object.keys(sessionStorage).map((key) => [key, key.split(":").at(-2)])
  return pages.filter(([key, page]) => key === keyOf(page, "tables")).map(([, page]) => page)
}

function removeTables(page) {
  for (const part of ["note", "tables"]) sessionStorage.removeItem(keyOf(page, part))
}

// For each page there is its last "query", and its "state" if it has any. If it has had "tables", a
// small "note" has their name, their settings and the time of their last use.
class TabMemory {
  sending = null // the cover, while the tables are on their way back to the server
  safe = true // whether the tab has the tables that the page is using
  forgotten = false // whether the visitor has had the tables deleted, after which nothing is stored
  #writing = Promise.resolve()

  constructor(model) {
    this.model = model
    window.addEventListener("pagehide", () => {
      try {
        if (pagesWithTables().length) sessionStorage.setItem(LEFT_AT, Date.now())
      } catch {} // the next page then asks before it brings a table back
    })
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
    if (in_lesson || this.sending || this.forgotten || isBare(query)) return
    try {
      sessionStorage.setItem(keyOf(pageOf(query), "query"), withoutLook(query))
    } catch {} // the browser's Back button still leads to it
  }

  keepState() {
    const { query, kept_state: state, in_lesson } = this.model
    if (in_lesson || this.forgotten) return
    try {
      const key = keyOf(pageOf(query), "state")
      if (state) sessionStorage.setItem(key, JSON.stringify({ query: withoutLook(query), state }))
      else sessionStorage.removeItem(key)
    } catch {} // a reload then gives the scene without it
  }

  #sendState() {
    const kept = JSON.parse(sessionStorage.getItem(keyOf(pageOf(this.model.query), "state")))
    if (kept?.query === withoutLook(this.model.query)) this.model.send_msg({ state: JSON.parse(kept.state) })
  }

  // A reload and the menu of pages bring the tables back. A restored tab, or a link to another
  // scene, only offers to.
  arrive() {
    try {
      this.#expire()
      if (!continuesAVisit())
        for (const page of pagesWithTables())
          sessionStorage.setItem(keyOf(page, "note"), JSON.stringify({ ...this.#note(page), mustAsk: true }))
      if (this.model.in_lesson) return
      this.#sendState()
    } catch {
      return // the visitor has forbidden storage
    }
    const note = this.#note()
    if (!note?.settings) return
    const again = history.state?.withTables || note.address === location.search || (isBare(location.search) && note.address)
    if (again && !note.mustAsk) this.sendBack()
    else this.model.send_msg(`kept:${note.name}`)
  }

  // Delete the tables that have not been used for too long, and return their pages.
  #expire() {
    const expired = pagesWithTables().filter((page) => !(Date.now() - this.#note(page)?.usedAt < LIFETIME_MS))
    expired.forEach(removeTables)
    return expired
  }

  renewAndExpire() {
    if (this.model.kept_settings) this.keepSettings()
    try {
      if (this.#expire().includes(pageOf(this.model.query))) this.model.send_msg("kept:")
    } catch {} // the visitor has forbidden storage
  }

  forget(query) {
    this.forgotten = true
    try {
      for (const page of pagesWithTables()) {
        removeTables(page)
        sessionStorage.removeItem(keyOf(page, "query"))
      }
    } catch {} // the visitor has forbidden storage
    window.location.replace(`?${query}`)
  }

  async sendBack() {
    this.renewAndExpire()
    if (!this.#note()?.settings) return this.model.send_msg("kept:")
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
      if (this.forgotten) return
      try {
        removeTables(page) // older tables must not come back instead
        if (!letters) throw new RangeError("no room")
        sessionStorage.setItem(keyOf(page, "tables"), letters)
        sessionStorage.setItem(keyOf(page, "note"), JSON.stringify({ name, usedAt: Date.now() }))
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
    const now = settings ? { settings, address: location.search, usedAt: Date.now(), mustAsk: false } : { address: null }
    try {
      sessionStorage.setItem(keyOf(pageOf(this.model.query), "note"), JSON.stringify({ ...note, ...now }))
    } catch {
      this.safe = false
      this.model.send_msg("tab full")
    }
  }
}
